"""The one-page report of a table of lives, or of system histories."""

from collections.abc import Iterator
from functools import partial

from ....stats.analysis.history_study import HistoryStudy
from ....stats.analysis.life_data import LifeStudy
from ....stats.distributions.parametric import Law
from ...charts import chart
from ...content import Block, Cell, Chart, Column, Paragraph, Report, Section, Table
from ...wording import Wording, shortened
from ..names import law_name, sentences
from .plots import draw_costs, draw_count, draw_probability
from .results import LifeResults, significant
from .verdict import verdict

_INCHES = 2.45
_DIGITS = 4


def life_report(results: LifeResults, say: Wording) -> Report:
    study = results.study
    if isinstance(study, LifeStudy):
        subtitle = say("lives.subtitle", failures=study.failures, suspensions=study.suspensions)
        subtitle += "".join(f", {kind}" for kind in _kinds(study, say))
        ranking = _laws_table(results, study, say)
    else:
        subtitle = say("lives.history_subtitle", failures=study.failures, systems=study.systems)
        ranking = _repairs_table(results, study, say)
    subtitle += "".join(f"; {say.name(header)} = {say.name(value)}" for header, value in results.where.items())
    blocks: list[Block] = [*verdict(results, say), *_charts(results, say), _estimates_table(results, say), ranking]
    blocks.append(Paragraph(_method(results, say), small=True))
    notices = [" ".join(results.notices)] if results.notices else []
    return Report(shortened(results.file, 32), subtitle, [Section(say("lives.title"), blocks)], notices)


def _kinds(study: LifeStudy, say: Wording) -> Iterator[str]:
    sample = study.sample
    if sample.last_good_hours is not None:
        yield say("lives.inspected", count=int((sample.last_good_hours < sample.hours).sum()))
    if sample.entry_hours is not None:
        yield say("lives.late", count=int((sample.entry_hours > 0).sum()))


def _charts(results: LifeResults, say: Wording) -> list[Chart]:
    study, drawings = results.study, {}
    age = results.with_unit(say("lives.axis.age"), say)
    if isinstance(study, LifeStudy) and study.estimates.rivals:
        drawings["probability"] = partial(draw_probability, fits=study.estimates.rivals, say=say, age_title=age)
    elif isinstance(study, HistoryStudy) and study.failures:
        age = results.with_unit(say("lives.axis.since_ppr"), say) if study.histories.pprs else age
        drawings["count"] = partial(draw_count, count=study.mean_cumulative, say=say, age_title=age)
    if results.replacement and results.replacement.interval_hours:
        age = results.with_unit(say("lives.axis.interval"), say)
        drawings["cost"] = partial(draw_costs, best=results.replacement, say=say, age_title=age)
    half = len(drawings) > 1
    return [
        chart(say, draw, title=say(f"lives.chart.{key}"), alt=say(f"lives.alt.{key}"), half=half, inches=_INCHES)
        for key, draw in drawings.items()
    ]


def _estimates_table(results: LifeResults, say: Wording) -> Table:
    study, (first, last), rows = results.study, results.seen_ages, []
    estimates, inside, outside = study.estimates, Cell(""), Cell(say("lives.outside"), tone="warning")

    def add(name: str, age: float | None, *values: float | None, shares: bool = False) -> None:
        cells = [Cell(each, say.share(each) if shares else significant(each, say, _DIGITS)) for each in values]
        rows.append([name, *cells, inside if age is None or first <= age <= last else outside])

    # The Weibull parameters are what engineers compare, whichever law is used.
    shown = study.fits.get("weibull") if isinstance(study, LifeStudy) else None
    for name, value in shown.law.parameters.items() if shown else ():
        if shown and shown.intervals[name][0] < shown.intervals[name][1]:
            title = say(f"lives.parameter.{name}")
            title = results.with_unit(title, say) if name == "scale" else title
            add(title, None, value if study.failures else None, *shown.intervals[name])
    for life in estimates.b_lives:
        title = results.with_unit(say("lives.b_life", percent=significant(life.percent, say, 6)), say)
        add(title, life.hours or life.low, life.hours, life.low, life.high)
    if estimates.law:
        mean, bounds = estimates.mean_hours, estimates.intervals["mean_hours"]
        add(results.with_unit(say("lives.mean"), say), mean or bounds[0], mean, *bounds)
    for each in estimates.reliability:
        title = say("lives.reliability", age=results.age(each.hours, say, 9))
        add(title, each.hours, each.reliability, each.low, each.high, shares=True)
    level = 100 * study.confidence
    columns = [Column(say(f"lives.column.{key}", level=level), "number") for key in ("estimate", "low", "high")]
    title = say("lives.estimates" if isinstance(study, LifeStudy) else "lives.first_failure")
    return Table(title, [Column(say("lives.column.figure")), *columns, Column(" ")], rows, limit=len(rows))


def _laws_table(results: LifeResults, study: LifeStudy, say: Wording) -> Table:
    columns = [
        Column(say("lives.column.law")),
        Column(say("lives.column.parameters")),
        Column("ΔAICc", "number", 1),
        Column(say("lives.column.p_value"), "p_value"),
        Column(results.with_unit("B10", say), "number"),
    ]
    rows = []
    for family in study.ranking if study.ranking != ("weibull",) else ():
        found, test = study.fits[family], study.goodness.get(family)
        b10, behind = float(found.law.quantile(0.1)), found.aicc - study.fits[study.ranking[0]].aicc
        p_value = test and Cell(test.p_value, tone="bad" if test.rejected else "neutral")
        name = _marked(law_name(found.law, say), found.law == study.estimates.law, say)
        rows.append([name, _parameters(found.law, say), behind, p_value, Cell(b10, significant(b10, say, _DIGITS))])
    return Table(say("lives.ranking"), columns, rows)


def _repairs_table(results: LifeResults, study: HistoryStudy, say: Wording) -> Table:
    columns = [
        Column(say("lives.column.repair")),
        Column(say("lives.column.effect"), "percent", 0),
        Column(say("lives.parameter.shape"), "number", 2),
        Column(results.with_unit(say("lives.parameter.scale"), say), "number"),
        Column("ΔAICc", "number", 1),
    ]
    ranked = sorted(study.repair_models.items(), key=lambda each: each[1].aicc)
    rows = [
        [
            _marked(say(f"lives.model.{name}"), name == study.repair_model, say),
            *(model.repair_effect, model.shape, Cell(model.scale, significant(model.scale, say, _DIGITS))),
            model.aicc - ranked[0][1].aicc,
        ]
        for name, model in ranked
    ]
    return Table(say("lives.repair_ranking"), columns, rows)


def _marked(name: str, used: bool, say: Wording) -> str:
    return say("lives.used", name=name) if used else name


def _parameters(law: Law, say: Wording) -> str:
    pairs = law.parameters.items()
    return "; ".join(f"{say(f'statistics.parameter.{name}')} {significant(each, say, _DIGITS)}" for name, each in pairs)


def _method(results: LifeResults, say: Wording) -> str:
    study = results.study
    read = "; ".join(f"{say(f'lives.role.{role}')}: {say.name(header)}" for role, header in results.columns.items())
    ranked = len(study.ranking if isinstance(study, LifeStudy) else study.repair_models) > 1
    fitted = study.estimates.law and not (
        isinstance(study, LifeStudy) and study.basis in ("known_shape", "no_failures")
    )
    costs = results.costs and [significant(each, say, 9) for each in results.costs]
    return sentences(
        say("lives.method.ranks") if ranked else "",
        say("lives.method.p_value") if isinstance(study, LifeStudy) and study.goodness else "",
        say("lives.method.bounds") if fitted else "",
        say("lives.method.costs", planned=costs[0], failure=costs[1]) if costs else "",
        say("lives.method.columns", columns=read),
    )
