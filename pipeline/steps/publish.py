"""The last step: results to a report."""

from contextlib import suppress

from ...models.plan import Plan
from ...reports.formats.json import json_form
from ...reports.inputs import ReportInputs, Source
from ...reports.publish.publish import Published
from ...reports.publish.publish import publish as publish_material
from ...stats.analysis.results import Analysis
from ...storage.corrections.history import CorrectionCounts, count_corrections
from ...storage.database import NoDatabase, open_database
from ...storage.imports.history import ImportRecord, list_imports
from ..job import Job
from ..reading.causes import causes_snippet
from .provisional import is_provisional

_MOST_UNKNOWN_REASONS = 20


def publish(job: Job, analysis: Analysis | None, plan: Plan) -> Published:
    plant, imports, provisional, corrections = job.plant, (), False, CorrectionCounts()
    with suppress(NoDatabase), open_database(job.database) as database:
        imports, corrections = list_imports(database), count_corrections(database)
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
        reading_doubted=any(doubt.headline for each in imports if each.superseded_by is None for doubt in each.doubts),
        causes_snippet=causes_snippet(unknown[:_MOST_UNKNOWN_REASONS]) if unknown else "",
    )
    return publish_material(material, job.out)


def _source(record: ImportRecord) -> Source:
    return Source(
        file=record.file,
        imported_at=record.imported_at,
        rows=record.result.rows,
        skipped=record.result.skipped,
        rejected=record.still_rejected,
        first_stop_at=record.first_stop_at,
        last_stop_at=record.last_stop_at,
        warnings=record.warnings,
        rejected_rows=[(row.line, row.problem, row.text) for row in record.rejected_sample],
    )
