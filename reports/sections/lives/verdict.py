"""What a life table shows, in a few plain statements."""

import math
from collections.abc import Iterator

from ....stats.analysis.history_study import HistoryStudy
from ....stats.analysis.life_data import LifeStudy, widest
from ....stats.fitting.confidence import Interval
from ...content import Statement
from ...wording import Wording
from ..names import law_name, sentences
from .results import LifeResults, significant

_WORTH_DOING = 0.02
"""A smaller saving is lost in the errors of the two costs."""
_FEWEST_NEW = 5
"""With fewer systems seen from new, their first failure is no headline."""


def verdict(results: LifeResults, say: Wording) -> list[Statement]:
    study = results.study
    own = _of_lives(results, study, say) if isinstance(study, LifeStudy) else _of_histories(results, study, say)
    return [*own, *_b10(results, say), *_replacement(results, say)]


def _of_lives(results: LifeResults, study: LifeStudy, say: Wording) -> Iterator[Statement]:
    law, count = study.estimates.law, study.failures
    if law is None:
        yield _no_law(results, "lives.basis." + study.basis, say)
        return
    values = {"law": law_name(law, say), "count": count, "shape": significant(law.parameters.get("shape"), say)}
    key = "constant" if study.basis == "ranked" and law.family == "exponential" else study.basis
    others = [law_name(each.law, say) for each in study.estimates.rivals[1:]]
    details = [
        say(f"lives.basis.{key}.detail", **values),
        say("lives.rivals", laws=say.names(others)) if others else "",
    ]
    test = study.goodness.get(law.family)
    if test and test.rejected:
        passing = [say(f"common.law.{name}") for name, each in study.goodness.items() if not each.rejected]
        detail = (
            say("lives.misfit.others", laws=say.names(passing)) if passing else say("lives.misfit.detail", **values)
        )
        yield Statement(say("lives.misfit.text" if passing else "lives.misfit.all", **values), detail, "bad")
    else:
        tone = "neutral" if key in ("ranked", "constant", "named") else "warning"
        yield Statement(say(f"lives.basis.{key}.text", **values), sentences(*details), tone)
    if study.wear:
        found = study.fits["weibull"]
        yield _wear(study.wear, found.law.parameters["shape"], found.intervals["shape"], say)


def _of_histories(results: LifeResults, study: HistoryStudy, say: Wording) -> Iterator[Statement]:
    if study.repair_model is None:
        yield _no_law(results, "lives.basis.too_few_repairs", say)
        return
    best = study.repair_models.get(study.repair_model)
    if study.trend:
        faint = "faintly_" if best is None and study.trend.direction != "none" else ""
        key = f"lives.trend.{faint}{study.trend.direction}"
        tone = "warning" if study.trend.direction == "worsening" else "neutral"
        yield Statement(say(key), say("lives.trend.detail", p=study.trend.p_value), tone)
    if best is None:
        rate = study.estimates.rivals[0]
        mean, low, high = (results.age(each, say) for each in (rate.law.mean, *rate.intervals["mean"]))
        yield Statement(say("lives.repair.constant"), say("lives.repair.mtbf", mean=mean, low=low, high=high))
        return
    free = best if best.repair_effect_range else study.repair_models.get("ara1")
    low, high = (free and free.repair_effect_range) or (0.0, 1.0)
    if best.repair_effect_range:
        detail = say("lives.repair.range", low=low, high=high)
    else:
        detail = say("lives.repair.unclear" if high - low > 0.9 else "lives.repair.allowed", low=low, high=high)
    text = say(f"lives.repair.{study.repair_model}", effect=best.repair_effect)
    yield Statement(text, detail, "warning" if high - low > 0.9 else "neutral")
    shapes = [each.intervals["shape"] for each in study.estimates.rivals if "shape" in each.intervals]
    if study.wear:
        yield _wear(study.wear, best.shape, widest(shapes), say)


def _no_law(results: LifeResults, key: str, say: Wording) -> Statement:
    study = results.study
    bound = study.mean_at_least_hours
    floor = say("lives.mean_at_least", age=results.age(bound, say), level=100 * study.confidence) if bound else ""
    return Statement(say(f"{key}.text", count=study.failures), sentences(floor, say(f"{key}.detail")), "warning")


def _wear(wear: str, shape: float, bounds: Interval, say: Wording) -> Statement:
    low, high = (significant(each, say) for each in bounds)
    told = say("lives.wear.shape", shape=significant(shape, say), low=low, high=high)
    return Statement(say(f"lives.wear.{wear}.text"), sentences(told, say(f"lives.wear.{wear}.detail")))


def _b10(results: LifeResults, say: Wording) -> Iterator[Statement]:
    estimates, level = results.study.estimates, 100 * results.study.confidence
    few_new = isinstance(results.study, HistoryStudy) and len(results.study.histories.watched_hours) < _FEWEST_NEW
    if estimates.law is None or few_new:
        return
    low, high = (results.age(each, say) for each in estimates.intervals["b10_hours"])
    first, last = results.seen_ages
    age = estimates.intervals["b10_hours"][0] if estimates.b10_hours is None else estimates.b10_hours
    beyond = "" if first <= age <= last else say("lives.b10.beyond")
    if estimates.b10_hours is None:
        text, detail = say("lives.b10.at_least", age=low), say("lives.b10.one_sided", level=level)
    else:
        key = "lives.b10.first" if isinstance(results.study, HistoryStudy) else "lives.b10.text"
        text, detail = say(key, age=results.age(age, say)), say("lives.b10.bounds", level=level, low=low, high=high)
    yield Statement(text, sentences(detail, beyond), "warning" if beyond else "neutral")


def _replacement(results: LifeResults, say: Wording) -> Iterator[Statement]:
    best, costs = results.replacement, results.costs
    if costs is None:
        return
    if best is None:
        yield Statement(say("lives.replace.unknown"), say("lives.replace.unknown_detail"), "warning")
        return
    earliest, latest = best.interval_range or (math.inf, math.inf)
    if best.interval_hours is None or (best.saving is not None and best.saving < _WORTH_DOING):
        reason = (
            "cheap"
            if isinstance(results.study, LifeStudy) and costs[1] <= costs[0]
            else "little"
            if best.saving
            else "never"
        )
        might = say("lives.replace.might", age=results.age(earliest, say, 2)) if math.isfinite(earliest) else ""
        detail = sentences(say(f"lives.replace.{reason}", saving=best.saving), might)
        yield Statement(say("lives.replace.no"), detail)
        return
    age, low = results.age(best.interval_hours, say, 2), results.age(earliest, say, 2)
    unsure = not math.isfinite(latest) or (best.saving_range is not None and best.saving_range[0] <= 0)
    beyond = best.interval_hours > results.seen_ages[1]
    details = [
        say("lives.replace.saving", saving=best.saving) if best.saving else "",
        say("lives.replace.unsure")
        if unsure
        else say("lives.replace.range", low=low, high=results.age(latest, say, 2)),
        say("lives.replace.beyond") if beyond else "",
    ]
    study = results.study
    test = study.goodness.get(study.estimates.rivals[0].law.family) if isinstance(study, LifeStudy) else None
    doubted = unsure or beyond or bool(test and test.rejected)
    key = "system" if isinstance(study, HistoryStudy) else "text"
    text = say(f"lives.replace.{key}{'_unsure' if doubted else ''}", age=age)
    yield Statement(text, sentences(*details), "warning" if doubted else "good")
