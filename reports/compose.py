"""The chapters of a report, in their order."""

from dataclasses import replace
from datetime import timedelta

from .content import Paragraph, Report, Section
from .inputs import ReportInputs
from .sections.data_quality import sources_section
from .sections.findings.chapter import compliance_section, findings_section, fixes_section
from .sections.findings.problems import problems_section
from .sections.history.downtime import downtime_section
from .sections.history.forecast import forecast_section
from .sections.history.groups import groups_section
from .sections.history.machines import machine_details_section, machines_section
from .sections.maintenance.calendar import maintenance_sections
from .sections.method import method_section
from .sections.names import period_title
from .sections.reserve.chapter import reserve_section
from .sections.spares.chapter import spares_section
from .sections.spares.storeroom import storeroom_section
from .sections.summary.first_page import all_actions, summary_section
from .wording import Wording


def compose(material: ReportInputs) -> Report:
    say, analysis = material.wording, material.analysis
    chapters: list[Section] = []
    if analysis and analysis.machines:
        of_log = (
            problems_section(analysis, material.stops, say),
            findings_section(material, analysis, say),
            fixes_section(analysis.fixes, say, material.reading_doubted),
            compliance_section(analysis.ppr_compliance, say),
            downtime_section(analysis, say),
            forecast_section(analysis, say),
            machines_section(analysis, say),
            machine_details_section(analysis, say),
        )
        chapters += filter(None, of_log)
        chapters += [_in_appendix(groups_section(analysis, say))] if analysis.groups else []
    chapters += _plan_sections(material, say)
    if analysis or material.sources:
        chapters.append(_in_appendix(sources_section(material, say)))
    chapters.append(_in_appendix(method_section(say, with_log=bool(analysis and analysis.machines))))
    chapters.sort(key=lambda chapter: chapter.appendix)
    actions = all_actions(material, chapters)
    return Report(
        title=material.name or say("summary.title"),
        subtitle=_subtitle(material, say),
        sections=[summary_section(material, chapters, actions, say), *chapters],
        actions=[action for action, _ in actions],
        notices=_notices(material, say),
        issued=say("summary.issued", day=material.issued_at),
    )


def _in_appendix(chapter: Section) -> Section:
    return replace(chapter, appendix=True)


def _plan_sections(material: ReportInputs, say: Wording) -> list[Section]:
    plan = material.plan
    sections, reserve = maintenance_sections(plan.maintenance, say), plan.reserve
    reserve_asked = any(
        (reserve.systems, reserve.duplications, reserve.allocations, reserve.time_reserves, reserve.buffers)
    )
    if chapter := reserve_section(reserve, say):
        sections = [*sections, chapter if reserve_asked else _in_appendix(chapter)]
    schedule = plan.maintenance.schedule
    # Every log gets a calendar. One that nobody asked for stands in the body only if PPR pays somewhere.
    if schedule and not material.calendar_asked and all(each.ppr_pays != "pays" for each in schedule.machines.values()):
        sections[0] = _in_appendix(sections[0])
    sections += [spares_section(plan.spares, say)] if plan.spares else []
    sections += [storeroom_section(plan.storeroom, say, plan.spares is not None)] if plan.storeroom else []
    studied = {
        "reserve": reserve_asked,
        "spares": plan.spares or plan.storeroom,
        "scenarios": plan.maintenance.scenarios,
    }
    hints = [Paragraph(say(f"method.more.{key}")) for key, found in studied.items() if not found]
    return [*sections, Section(say("method.more.title"), hints, appendix=True)] if hints else sections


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
