"""Where the plans do not take a machine's fitted laws at their word, or differ from its forecast, and why."""

import math

from ....stats.analysis.planned_rate import MOST_ABOVE_THE_LOG
from ....stats.analysis.results import MachineAnalysis
from ....stats.repairable.fallback import TOLERANCE, HeldFigure
from ...content import Paragraph
from ...wording import Wording
from ..names import sentences


def planned_rate_note(machine: MachineAnalysis, say: Wording) -> Paragraph | None:
    if machine.ageing is None:
        return None
    fallback = machine.ageing.fallback
    held = {"failures": fallback.failures, "repair": fallback.repair_hours, "recent": fallback.failures_per_year}
    lines = [say(f"plans.held.{key}", **vars(each)) for key, each in held.items() if each and _is_told(each, say)]
    if machine.ageing.clock == "since_start":
        lines.append(say("plans.held.trend"))
    year = machine.forecast_rate and fallback.failures_per_year
    if year and abs(year.used - year.logged) >= 1 and abs(math.log(year.used / year.logged)) > TOLERANCE:
        why = "capped" if _is_capped(machine, year) else "wear" if machine.ageing.model.wears else "uncertain"
        lines.append(sentences(say("plans.differs.text", **vars(year)), say(f"plans.differs.{why}")))
    return Paragraph(sentences(*lines)) if lines else None


def _is_told(figure: HeldFigure, say: Wording) -> bool:
    return figure.moved and say.number(figure.used) != say.number(figure.fitted)


def _is_capped(machine: MachineAnalysis, year: HeldFigure) -> bool:
    rate = machine.forecast_rate
    return rate is not None and year.used < year.logged and rate.per_hour > MOST_ABOVE_THE_LOG * rate.long_run_per_hour
