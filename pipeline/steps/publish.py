"""The last step: results to a report."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import PurePath

from ...models.plan import Plan
from ...reports.formats.json import json_form
from ...reports.inputs import ReportInputs, Source
from ...reports.publish.publish import Published
from ...reports.publish.publish import publish as publish_material
from ...stats.analysis.results import Analysis
from ...storage.corrections.history import CorrectionCounts, count_corrections
from ...storage.database import NoDatabase, open_database
from ...storage.imports.history import ImportRecord
from ...storage.results.actions import save_actions
from ...storage.results.runs import find_run
from ...storage.state import data_version
from ..job import Job
from ..reading.causes import causes_snippet
from .analyse import run_key
from .provisional import is_provisional
from .report_inputs import asks_for_calendar, hour_values, imports_as_they_stand, quoted_stops

_MOST_UNKNOWN_REASONS = 20


def publish(job: Job, analysis: Analysis | None, plan: Plan) -> Published:
    plant, imports, provisional, corrections = job.plant, (), False, CorrectionCounts()
    stops = {}
    with suppress(NoDatabase), open_database(job.database) as database:
        stops = quoted_stops(database, analysis) if analysis else {}
        imports, corrections = imports_as_they_stand(database, plant), count_corrections(database)
        provisional = analysis is not None and is_provisional(database, plant, job.period, analysis.log_ends_at)
    unknown = [share.reason or "" for share in analysis.plant.reasons if share.cause == "unknown"] if analysis else []
    material = ReportInputs(
        analysis=analysis,
        plan=plan,
        results={"analyse": json_form(analysis), "plan": json_form(plan)},
        period=job.period,
        name=plant.name,
        currency=plant.currency,
        language=plant.language,
        timezone=plant.timezone,
        simulated=plant.simulated,
        provisional=provisional,
        sources=[_source(record) for record in imports if record.superseded_by is None],
        corrected_stops=corrections.corrected,
        left_out_stops=corrections.left_out,
        lapsed_corrections=corrections.not_applied,
        causes_snippet=causes_snippet(unknown[:_MOST_UNKNOWN_REASONS]) if unknown else "",
        stops=stops,
        hour_values=hour_values(plant, analysis),
        calendar_asked=asks_for_calendar(plant),
    )
    published = publish_material(material, job.out)
    with suppress(NoDatabase), open_database(job.database) as database:
        run_id = find_run(database, run_key(job, data_version(database)))
        save_actions(database, run_id, [asdict(each) for each in published.actions])
    return published


def _source(record: ImportRecord) -> Source:
    def without_folder(message: str) -> str:
        return message.replace(record.file, PurePath(record.file).name, 1)

    return Source(
        file=record.file,
        imported_at=record.imported_at,
        rows=record.result.rows,
        skipped=record.result.skipped,
        rejected=record.still_rejected,
        first_stop_at=record.first_stop_at,
        last_stop_at=record.last_stop_at,
        warnings=list(map(without_folder, record.warnings)),
        rejected_rows=[(row.line, row.problem, row.text) for row in record.rejected_sample],
        doubts=[without_folder(doubt.message) for doubt in record.doubts if doubt.headline],
    )
