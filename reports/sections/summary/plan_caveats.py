"""What the plans leave out, or could not take from the fitted laws."""

from collections.abc import Iterator, Mapping

from ....models.plan import Plan
from ....stats.analysis.results import MachineAnalysis
from ...content import Statement
from ...wording import Wording, shortened
from ..names import sentences

_LONGEST_REASON = 400
_MOST_WITHHELD = 3


def missing_studies(plan: Plan, say: Wording) -> Iterator[Statement]:
    for missing in plan.missing:
        yield Statement(
            say("plans.missing", study=f"[{missing.study}]"), shortened(missing.reason, _LONGEST_REASON), "bad"
        )


def withheld_plans(plan: Plan, say: Wording) -> Iterator[Statement]:
    schedule = plan.maintenance.schedule
    withheld = {**plan.reserve.withheld, **(schedule.withheld if schedule else {})}
    for name, fault in list(withheld.items())[:_MOST_WITHHELD]:
        why = say(f"plans.contradiction.{fault.figure}", planned=fault.planned, logged=fault.logged)
        yield Statement(say("plans.withheld", machine=name), sentences(why, say("plans.withheld_remedy")), "warning")


def overruled_laws(machines: Mapping[str, MachineAnalysis], say: Wording) -> Iterator[Statement]:
    if names := [name for name, each in machines.items() if each.ageing and each.ageing.fallback.overrules_a_law]:
        yield Statement(say("plans.overruled", names=say.machines(names, 3)), say("plans.overruled_detail"), "warning")
