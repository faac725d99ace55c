"""Whether each group's machines are alike enough to share one law."""

from ....stats.analysis.results import Analysis, GroupAnalysis
from ...content import Block, Cell, Paragraph, Section, Statement, Table, Value
from ...wording import Wording
from ..meters import with_life_units
from ..names import DOZEN, columns, law_name, sentences
from .machine_charts import probability_chart, renewal_chart
from .verdicts import clearest_difference

_MOST_IN_DETAIL = 4


def groups_section(analysis: Analysis, say: Wording) -> Section:
    groups = dict(sorted(analysis.groups.items(), key=lambda item: -item[1].sampled("mech").up.study.complete))
    heads = columns(say, "groups", group="text", machines="count", lives="count", pooling="text", law="text")
    heads += columns(say, "groups", mean="hours", b10="hours", repair="hours")
    table = Table(say("groups.table"), heads, [_row(name, group, say) for name, group in groups.items()], limit=DOZEN)
    blocks: list[Block] = [
        Paragraph(say("groups.introduction")),
        with_life_units(table, [group.sampled("mech").up for group in groups.values()], say, before=1),
    ]
    for name, group in list(groups.items())[:_MOST_IN_DETAIL]:
        lives = group.sampled("mech").up
        charts = (
            probability_chart(name, lives.study, say, lives.meter),
            renewal_chart(name, lives.curves, say, lives.meter),
        )
        blocks.append(Section(name, [_finding(name, group, analysis, say), *filter(None, charts)]))
    lenders = {machine.law_from_group for machine in analysis.machines.values()}
    uneven = [name for name in groups if name in lenders and groups[name].sampled("mech").up.pooling_justified is False]
    warning = Statement(
        say("groups.lent_in_doubt", names=say.names(uneven)), say("groups.lent_in_doubt_detail"), "warning"
    )
    return Section(say("groups.title"), blocks, warnings=[warning] if uneven else [])


def _answer(justified: bool | None) -> str:
    return "untested" if justified is None else "justified" if justified else "doubtful"


def _row(name: str, group: GroupAnalysis, say: Wording) -> tuple[Value | Cell, ...]:
    mech = group.sampled("mech")
    lives, justified = mech.up.study, mech.up.pooling_justified
    pooling = Cell(say(f"groups.short.{_answer(justified)}"), tone="warning" if justified is False else "neutral")
    law = law_name(lives.law, say) if lives.law else None
    means = lives.mean_hours, lives.b10_hours, mech.down.study.mean_hours
    return name, len(group.machines), lives.complete, pooling, law, *means


def _finding(name: str, group: GroupAnalysis, analysis: Analysis, say: Wording) -> Statement:
    lives = group.sampled("mech").up
    answer, comparison = _answer(lives.pooling_justified), lives.comparison
    borrowers = [each for each in group.machines if analysis.machines[each].law_from_group == name]
    detail = sentences(
        clearest_difference(comparison, say) if comparison else "",
        say(f"groups.{answer}_detail", count=len(comparison.compared) if comparison else 0),
        say("groups.no_law_fits") if lives.study.any_law_fits is False else "",
        say("groups.borrowers", names=say.names(borrowers)) if borrowers else "",
    )
    if comparison is None:
        return Statement(say("groups.untested"), detail)
    if comparison.alike:
        return Statement(say("groups.justified"), detail, "good", "likely")
    return Statement(say("groups.doubtful"), detail, "warning", "firm" if comparison.p_value < 0.01 else "likely")
