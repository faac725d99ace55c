"""The chapters of a report, in their order."""

from datetime import timedelta

from ..models.plan import Plan
from .content import Paragraph, Report, Section
from .inputs import ReportInputs
from .sections.data_quality import sources_section
from .sections.history.downtime import downtime_section
from .sections.history.forecast import forecast_section
from .sections.history.groups import groups_section
from .sections.history.machines import machines_section
from .sections.maintenance.calendar import maintenance_sections
from .sections.method import method_section
from .sections.names import period_title
from .sections.reserve.chapter import reserve_section
from .sections.spares.chapter import spares_section
from .sections.spares.storeroom import storeroom_section
from .sections.summary.first_page import summary_section
from .wording import Wording


def compose(material: ReportInputs) -> Report:
    say, analysis = material.wording, material.analysis
    chapters: list[Section] = []
    if analysis and analysis.machines:
        chapters += [downtime_section(analysis, say), *filter(None, [forecast_section(analysis, say)])]
        chapters.append(machines_section(analysis, say))
        chapters += [groups_section(analysis, say)] if analysis.groups else []
    chapters += _plan_sections(material.plan, say)
    if analysis or material.sources:
        chapters.append(sources_section(material, say))
    chapters.append(method_section(say, with_log=bool(analysis and analysis.machines)))
    return Report(
        title=material.name or say("summary.title"),
        subtitle=_subtitle(material, say),
        sections=[summary_section(material, chapters, say), *chapters],
        notices=_notices(material, say),
        issued=say("summary.issued", day=material.issued_at),
    )


def _plan_sections(plan: Plan, say: Wording) -> list[Section]:
    sections = [*maintenance_sections(plan.maintenance, say), *filter(None, [reserve_section(plan.reserve, say)])]
    sections += [spares_section(plan.spares, say)] if plan.spares else []
    sections += [storeroom_section(plan.storeroom, say, plan.spares is not None)] if plan.storeroom else []
    reserve = plan.reserve
    studied = {
        "reserve": reserve.systems or reserve.duplications or reserve.allocations or reserve.time_reserves,
        "spares": plan.spares or plan.storeroom,
        "scenarios": plan.maintenance.scenarios,
    }
    hints = [Paragraph(say(f"method.more.{key}")) for key, found in studied.items() if not found]
    return [*sections, Section(say("method.more.title"), hints)] if hints else sections


def _subtitle(material: ReportInputs, say: Wording) -> str:
    if material.analysis is None:
        return say("summary.plan_only")
    machines = material.analysis.machines.values()
    covers = period_title(material.period, say)
    if material.period is None and machines:
        first, last = min(each.observed_from for each in machines), max(each.observed_until for each in machines)
        covers = say("summary.period.days", first=first, last=max(first, last - timedelta(seconds=1)))
    return say("summary.subtitle", period=covers) if material.name else covers


def _notices(material: ReportInputs, say: Wording) -> list[str]:
    notices = [say("summary.simulated")] if material.simulated else []
    ends_at = material.analysis and material.analysis.log_ends_at
    if material.provisional:
        known = say("summary.log_ends", moment=say.local(ends_at)) if ends_at is not None else ""
        notices.append(f"{say('summary.provisional')} {known}".strip())
    return notices
