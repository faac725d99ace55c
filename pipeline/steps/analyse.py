"""The second step: stored stops to an analysis, unless a fresh one is stored."""

from dataclasses import dataclass
from functools import partial

from ...stats.analysis.machine import analyse_batch, in_batches
from ...stats.analysis.plant import analyse_plant
from ...stats.analysis.results import Analysis
from ...stats.findings.compliance import CalendarStop
from ...stats.timeline.fleet import observe
from ...stats.timeline.period import label_of
from ...storage.database import open_database
from ...storage.imports.history import files_in_other_timezone
from ...storage.results.calendars import calendar_stops
from ...storage.results.runs import RunKey, find_run, load_analysis, save_analysis
from ...storage.state import data_version, forget_shown_results
from ..config.schema import Plant
from ..job import Job, digest_of
from ..runner import Runner
from .findings import logged_fixes, with_findings
from .fleet_size import check_fleet_size
from .load_log import StoredLog, analysis_options, load_log, unregistered_machines
from .problems import update_problems


@dataclass(frozen=True)
class Analysed:
    run_id: int
    analysis: Analysis


def analyse(job: Job, runner: Runner) -> Analysed | None:
    """None where the database holds no stop to analyse."""
    with open_database(job.database) as database:
        job.adopt_plant(database)
        update_problems(database, job.plant.problems, job.plant.problem_causes)
        if files := files_in_other_timezone(database, job.plant.timezone):
            runner.watcher.warn(f"{', '.join(files)}: read in another time zone than the plant's. Import them again.")
        with database.reading():
            key = run_key(job, data_version(database))
            if (run_id := find_run(database, key)) and (analysis := load_analysis(database, run_id)):
                return Analysed(run_id, analysis)
            stored = load_log(database, job.plant)
        if not stored.log.machines:
            with database.writing() as connection:
                forget_shown_results(connection)
            return None
        analysis = _analyse_log(job, stored, calendar_stops(database), runner)
        return Analysed(save_analysis(database, key, analysis, job.plant_text), analysis)


def run_key(job: Job, version: int) -> RunKey:
    return RunKey(version, _analysis_digest(job.plant), job.plant.analysis.seed, label_of(job.period))


def _analysis_digest(plant: Plant) -> str:
    """Of the settings that the analysis reads. Those that rename or class stops raise the data's version instead."""
    machines = {
        name: (
            own.working_hours,
            own.observed_from,
            own.observed_until,
            own.installed,
            own.clock,
            own.unit_clocks,
            own.meter_unit,
        )
        for name, own in plant.machines.items()
    }
    set_somehow = {name: given for name, given in machines.items() if any(given)}
    watched = plant.registered, plant.log.plant_wide, {name: own.plant_wide for name, own in plant.sources.items()}
    return digest_of(
        watched,
        plant.timezone,
        plant.analysis,
        plant.working_hours,
        plant.groups,
        plant.aliases,
        set_somehow,
        plant.fixes,
    )


def _analyse_log(job: Job, stored: StoredLog, planned: list[CalendarStop], runner: Runner) -> Analysis:
    check_fleet_size(stored.log.machines, job.plant.analysis.most_machines, runner.watcher)
    options = analysis_options(job.plant, stored.log)
    for group, members in options.groups.items():
        if not members:
            runner.watcher.warn(f"[groups] {group} matches no machine of the log.")
    if lacking := unregistered_machines(job.plant, stored.log):
        runner.watcher.warn(
            f"The register lacks {len(lacking)} of the log's machines, such as {lacking[0]}. If it has them under "
            "other names, they are counted twice: join the names under [aliases]."
        )
    fleet = observe(stored.log, options, job.period and job.period.moments(options.timezone)[1])
    batches = in_batches(fleet, stored.log.unit_names, options, job.period)
    findings = []
    works = [partial(analyse_batch, batch) for batch in batches]
    for done, found in enumerate(runner.spread(works, sum(batch.seconds for batch in batches)), start=1):
        findings += found
        runner.watcher.advanced(done / (len(batches) + 1))
    analysis = analyse_plant(findings, fleet, stored.log, options, job.period, stored.future)
    fixes = logged_fixes(job.plant, stored.log, options, runner.watcher)
    return with_findings(analysis, fleet, stored.log, options, fixes, planned)
