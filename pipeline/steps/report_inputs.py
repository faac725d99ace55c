"""What a report on findings needs besides the analysis: the stops that it quotes, and the value of an hour."""

from dataclasses import replace
from datetime import datetime

from ...reports.inputs import LoggedStop
from ...reports.sections.findings.problems import quoted_stop_ids
from ...stats.analysis.results import Analysis
from ...storage.database import Database
from ...storage.imports.history import ImportRecord, list_imports
from ...storage.query import run_query
from ..config.schema import Plant
from ..problems.words import Lexicon
from .model_inputs import in_logged_spelling

_ANY_FAILURE = "SELECT 1 FROM stops WHERE cause IN ('mech', 'tech') LIMIT 1"
_CALENDAR_KEYS = {"schedule", "scenarios"}


def quoted_stops(database: Database, analysis: Analysis) -> dict[int, LoggedStop]:
    """A reason that is a mere class is not worth quoting."""
    if not (ids := ", ".join(str(int(each)) for each in quoted_stop_ids(analysis.pareto, analysis.findings))):
        return {}
    query = f"SELECT stop_id, machine, started_at, hours, reason, note FROM stops WHERE stop_id IN ({ids})"
    rows = list(run_query(database, query).rows)
    lexicon = Lexicon(text for *_, reason, note in rows for text in (reason, note) if text)
    telling = {reason: reason for *_, reason, _ in rows if reason and lexicon.is_specific(reason)}
    return {
        stop_id: LoggedStop(machine, datetime.fromisoformat(str(began_at)), hours or None, telling.get(reason), note)
        for stop_id, machine, began_at, hours, reason, note in rows
    }


def hour_values(plant: Plant, analysis: Analysis | None) -> dict[str, float]:
    machines = in_logged_spelling(plant, analysis).machines
    return {name: own.output_per_hour for name, own in machines.items() if own.output_per_hour is not None}


def asks_for_calendar(plant: Plant) -> bool:
    planned = any(own.ppr_hours or own.ppr_count or own.life or own.units for own in plant.machines.values())
    return planned or bool(_CALENDAR_KEYS & plant.model_fields_set)


def imports_as_they_stand(database: Database, plant: Plant) -> tuple[ImportRecord, ...]:
    """Without the doubts that classes given since have overtaken. The report itself tells the share still unknown."""
    records = list_imports(database)
    settled = {"unknown_reasons"} if plant.causes or plant.problem_causes else set()
    if any(doubt.code == "no_failures" for each in records for doubt in each.doubts):
        settled |= {"no_failures" for _ in run_query(database, _ANY_FAILURE).rows}

    def standing(record: ImportRecord) -> ImportRecord:
        doubts = tuple(doubt for doubt in record.doubts if doubt.code not in settled)
        return replace(record, result=replace(record.result, doubts=doubts))

    return tuple(map(standing, records))
