"""The third step: laws to decisions, unless a fresh plan is stored."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from ...errors import InputError
from ...models.maintenance.meters import with_meters
from ...models.maintenance.plan import SCHEDULE, plan_maintenance
from ...models.maintenance.results import MaintenancePlan
from ...models.plan import Plan
from ...models.reserve.plan import plan_reserve
from ...models.reserve.settings import ReserveSettings
from ...models.spares.plan import plan_spares
from ...models.spares.storeroom import plan_storeroom
from ...models.studies import Studies
from ...stats.analysis.results import Analysis
from ...storage.database import NoDatabase, open_database
from ...storage.results.runs import find_run, load_plan, previous_stops, save_analysis, save_plan
from ...storage.state import data_version
from ..job import Job, digest_of, today
from .analyse import Analysed, run_key
from .model_inputs import evidence_of, in_logged_spelling
from .part_usage import with_usage

_STUDIES = {"machines", "replacements", "inspections", "parts", *ReserveSettings.model_fields} - {"blocks"}


def plan(job: Job, analysed: Analysed | None) -> Plan:
    analysis = analysed and analysed.analysis
    if analysis is None and not any(getattr(job.plant, key) for key in _STUDIES):
        raise InputError(
            "There is nothing to work on: no stops are stored, and no plant file gives a study. "
            "Begin with `stopbook run LOG`, or check --db, --plant and [causes] ignore."
        )
    # With no log, the horizon may begin today. The parts stand for a list that is kept in another file.
    digest = digest_of(job.plant_text, job.plant.parts, None if analysis else today(job.plant.timezone))
    previous = ()
    with suppress(NoDatabase), open_database(job.database) as database:
        run_id = analysed.run_id if analysed else find_run(database, run_key(job, data_version(database)))
        if run_id and (stored := load_plan(database, run_id, digest)):
            return stored
        previous = previous_stops(database, run_id)

    plant = in_logged_spelling(job.plant, analysis)
    evidence = evidence_of(replace(job, plant=plant), analysis)
    studies = Studies(carry_on=True)
    maintenance, reserve = plan_maintenance(plant, evidence, previous, studies), plan_reserve(plant, evidence, studies)
    spares = storeroom = None
    if inputs := studies.attempt("spares", partial(with_usage, evidence, replace(job, plant=plant))):
        spares = studies.attempt("spares", partial(plan_spares, plant, inputs))
        storeroom = studies.attempt(
            "storeroom", partial(plan_storeroom, plant, inputs, spares and spares.repair_choices)
        )
    made = Plan(with_meters(maintenance, plant, analysis), reserve, spares, storeroom, tuple(studies.missing))
    if any(each.study == SCHEDULE for each in made.missing):
        return made  # Stored, it would wipe the dates and ids that the next calendar has to keep.

    with open_database(job.database, create=True) as database, database.writing():
        if analysed:
            run_id = analysed.run_id
        else:
            job.adopt_plant(database)
            run_id = save_analysis(database, run_key(job, data_version(database)), None, job.plant_text)
        save_plan(database, run_id, made, digest, job.plant_text)
    return made


def plan_scenarios(job: Job, analysis: Analysis | None) -> MaintenancePlan:
    """The calendar and its scenarios alone, as `plan` would give them, with nothing stored."""
    plant = in_logged_spelling(job.plant, analysis).model_copy(update={"replacements": {}, "inspections": {}})
    return plan_maintenance(plant, evidence_of(replace(job, plant=plant), analysis))
