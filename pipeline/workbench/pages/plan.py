"""Plan: the calendar and the spares, a what-if, and the fixes with their verdicts."""

from collections.abc import Sequence
from functools import partial

from fastapi import APIRouter, Response

from ....models.plan import Plan
from ....reports.content import Block, Paragraph, Section, Statement, Table, walk
from ....reports.sections.findings.chapter import fixes_section
from ....reports.sections.findings.charts import fix_chart
from ....reports.sections.findings.sentences import fix_statement
from ....reports.sections.maintenance.calendar import calendar_section
from ....reports.sections.maintenance.scenarios import scenarios_section
from ....reports.sections.spares.chapter import spares_section
from ....reports.sections.spares.storeroom import storeroom_section
from ....stats.analysis.results import Analysis
from ....stats.findings.fixes import prove
from ...config.edit import Keys, put
from ...job import digest_of
from ...run import analyse_and_plan
from ...runner import Watcher
from ...steps.findings import logged_fixes
from ...steps.plan import plan_scenarios
from ..entries import BadEntry, Entry
from ..exploring.selection import offered_values
from ..tasks import Task
from ..visit import Visit, Visiting, address

router = APIRouter(prefix="/plan")

_CHANGES = (
    Entry("life_factor", "positive"),
    Entry("repair_factor", "positive"),
    Entry("ppr_hours", "positive"),
    Entry("ppr_count", "count"),
)
_CREWS = Entry("crews", "count")


@router.get("/calendar")
def calendar(visit: Visiting) -> Response:
    if (task := _planning(visit)) is None or not task.result:
        return _waiting(visit, "calendar", task)
    schedule = task.result[1].maintenance.schedule
    return _chapters(visit, "calendar", task, [calendar_section(schedule, visit.say)] if schedule else [])


@router.get("/spares")
def spares(visit: Visiting) -> Response:
    if not visit.job.plant.parts:
        return visit.page("plan.html", view="spares", task=None, blocks=[])
    if (task := _planning(visit)) is None or not task.result:
        return _waiting(visit, "spares", task)
    say, plan = visit.say, task.result[1]
    sections = [spares_section(plan.spares, say)] if plan.spares else []
    sections += [storeroom_section(plan.storeroom, say, plan.spares is not None)] if plan.storeroom else []
    return _chapters(visit, "spares", task, sections)


@router.get("/what-if")
def what_if(visit: Visiting) -> Response:
    """The answer is worked out for the plant file as it would be, and nothing of it is stored."""
    if (task := _planning(visit)) is None or not task.result:
        return _waiting(visit, "what-if", task)
    say, (analysis, plan) = visit.say, task.result
    today = plan.maintenance.schedule
    machines = list(today.machines) if today else []
    name, scenario = _scenario(visit, machines)
    trial, sections = None, []
    if scenario:
        job = visit.workspace.job(partial(put, path=("scenarios",), value={name: scenario}))
        work = partial(plan_scenarios, job, analysis)
        trial = visit.workspace.tasks.ensure(
            "what-if", (task.key, job.plant_text), lambda run: run.step("plan", work), False
        )
        if (answer := trial.result) and answer.schedule:
            sections = [scenarios_section(answer.schedule, answer.scenarios, say)]
    elif today and plan.maintenance.scenarios:
        sections = [scenarios_section(today, plan.maintenance.scenarios, say)]
    if "download" in visit.query:
        return visit.workbook(say("workbench.plan.what-if"), sections)
    which = Entry(
        "machine", "choice", choices=[("", say("workbench.plan.every_machine")), *((each, each) for each in machines)]
    )
    return visit.page(
        "what_if.html",
        view="what-if",
        task=trial,
        possible=bool(machines),
        fields=[(entry, visit.query.get(entry.key, "")) for entry in (which, *_CHANGES, _CREWS)],
        blocks=visit.nodes([block for section in sections for block in section.blocks]),
        kept=list(visit.job.plant.scenarios),
    )


@router.post("/what-if/keep")
def keep_scenario(visit: Visiting) -> Response:
    task = _planning(visit)
    today = task and task.result and task.result[1].maintenance.schedule
    name, scenario = _scenario(visit, list(today.machines) if today else [])
    if not today or not scenario:
        raise BadEntry(visit.say("workbench.fault.stale"), "life_factor")
    change = partial(put, path=("scenarios", name), value=scenario)
    return visit.edit(change, visit.say("workbench.plan.kept"), "/plan/what-if")


@router.post("/what-if/remove")
def remove_scenario(visit: Visiting) -> Response:
    return _remove(visit, "scenarios")


@router.get("/fixes")
def fixes(visit: Visiting) -> Response:
    if (counted := visit.counted) is None or (failures := counted.failures) is None:
        return visit.page("empty.html", step="plan")
    say, doubted = visit.describing(counted), visit.reading_doubted()
    logged = logged_fixes(visit.job.plant, counted.log, counted.options, Watcher())
    proofs = visit.workspace.remembered(
        counted, "fixes", lambda: {name: prove(failures, each) for name, each in logged.items()}
    )
    if "download" in visit.query:
        return visit.workbook(say("workbench.plan.fixes"), list(filter(None, [fixes_section(proofs, say, doubted)])))
    verdicts = []
    for name, proof in sorted(proofs.items(), key=lambda item: item[1].date, reverse=True):
        blocks = [fix_statement(name, proof, say, doubted), proof.note and Paragraph(proof.note, small=True)]
        machine, problem = (
            each[0] if len(each) == 1 else None for each in (logged[name].machines, logged[name].problems)
        )
        group = proof.machine if proof.machine in counted.options.groups and not machine else None
        link = address("/explore/trend", machine=machine, group=group, problem=problem, measure="stops")
        verdicts.append((name, visit.nodes(list[Block](filter(None, [*blocks, fix_chart(name, proof, say)]))), link))
    return visit.page(
        "fixes.html", view="fixes", fields=[(each, "") for each in _fix_entries(visit)], verdicts=verdicts
    )


@router.post("/fixes")
def add_fix(visit: Visiting) -> Response:
    values = {each.key: each.value(visit.text(each.key), visit.say) for each in _fix_entries(visit)}
    name = values.pop("fix")
    if name in visit.job.plant.fixes:
        raise BadEntry(visit.say("workbench.fault.twice", name=name), "fix")
    values["problem"] = values.pop("fixed_problem")
    given = {key: value for key, value in values.items() if value is not None}
    return visit.edit(partial(put, path=("fixes", name), value=given), visit.say("workbench.saved"))


@router.post("/fixes/remove")
def remove_fix(visit: Visiting) -> Response:
    return _remove(visit, "fixes")


def _planning(visit: Visit) -> Task[tuple[Analysis | None, Plan]] | None:
    """None where there is nothing to plan."""
    job = visit.job
    if visit.counted is None and not (job.plant.machines or job.plant.parts):
        return None
    key = visit.counted, digest_of(job.plant_text, job.plant.parts)
    return visit.workspace.tasks.ensure("plan", key, partial(analyse_and_plan, job))


def _waiting(visit: Visit, view: str, task: Task[tuple[Analysis | None, Plan]] | None) -> Response:
    return visit.page("plan.html", view=view, task=task, blocks=[]) if task else visit.page("empty.html", step="plan")


def _chapters(
    visit: Visit, view: str, task: Task[tuple[Analysis | None, Plan]], sections: Sequence[Section]
) -> Response:
    if "download" in visit.query:
        return visit.workbook(visit.say(f"workbench.plan.{view}"), sections)
    studies = {"calendar": ("schedule",), "spares": ("spares", "storeroom")}[view]
    missing = [each for each in task.result[1].missing if each.study in studies] if task.result else []
    blocks: list[Block] = [Statement(visit.say("workbench.plan.missing"), each.reason, "bad") for each in missing]
    for section in sections:
        blocks += [*section.blocks, *section.warnings]
    has_tables = any(isinstance(block, Table) for section in sections for _, block in walk(section))
    return visit.page("plan.html", view=view, task=task, blocks=visit.nodes(blocks), has_tables=has_tables)


def _scenario(visit: Visit, machines: Sequence[str]) -> tuple[str, Keys]:
    """Its name and its table in the plant file, which is empty where nothing is asked."""
    say, machine = visit.say, visit.query.get("machine")
    values = {each: each.value(visit.query.get(each.key, ""), say) for each in (*_CHANGES, _CREWS)}
    given = {each: value for each, value in values.items() if value is not None}
    changes = {each.key: value for each, value in given.items() if each != _CREWS}
    scenario: Keys = {"crews": given[_CREWS]} if _CREWS in given else {}
    if changes:
        scenario["machines"] = dict.fromkeys([machine] if machine else machines, changes)
    told = ", ".join(say(f"workbench.change.{each.key}", value=each.text(value, say)) for each, value in given.items())
    return f"{machine or say('workbench.plan.every_machine')}: {told}", scenario


def _fix_entries(visit: Visit) -> list[Entry]:
    counted, anything = visit.counted, ("", visit.say("workbench.explore.any"))
    machines = [*counted.options.groups, *counted.log.machines] if counted else []
    problems = offered_values(visit, counted, "problem") if counted else []
    return [
        Entry("fix", required=True),
        Entry("date", "date", required=True),
        Entry("machine", "choice", choices=[anything, *((each, each) for each in machines)]),
        Entry("fixed_problem", "choice", choices=[anything, *((each, each) for each in problems)]),
        Entry("cost", "amount"),
        Entry("note"),
    ]


def _remove(visit: Visit, table: str) -> Response:
    name = "".join(visit.texts("name"))
    return visit.edit(partial(put, path=(table, name), value=None), visit.say("workbench.removed", name=name))
