"""Publishing the report, and opening what is published."""

from dataclasses import replace
from functools import partial

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from ....reports.sections.names import period_title
from ...run import main_job
from ...service.web import MEDIA_TYPES, read_published
from ..exploring.controls import period_choices
from ..exploring.selection import period_of
from ..visit import Visit, Visiting

router = APIRouter()

_REPORT_POLICY = {"Content-Security-Policy": "frame-ancestors 'none'"}
"""A report carries a strict policy of its own, which names its one script."""


@router.get("/plan/publish")
def page(visit: Visiting) -> Response:
    counted, plant, task = visit.counted, visit.job.plant, visit.workspace.tasks.latest("publish")
    if counted is None and not (plant.machines or plant.parts):
        return visit.page("empty.html", step="plan")
    outcome = task and task.result
    return visit.page(
        "publish.html",
        view="publish",
        task=task,
        periods=period_choices(visit, counted) if counted else [("", period_title(None, visit.say))],
        published=outcome and outcome.published,
        missing=outcome.plan.missing if outcome else (),
        stale=task is not None and task.key != _key(visit),
        priced=any(own.output_per_hour is not None for own in plant.machines.values()),
        has_index=(visit.workspace.out / "index.html").exists(),
    )


@router.post("/plan/publish")
def publish(visit: Visiting) -> Response:
    job = replace(visit.job, period=period_of(visit))
    visit.workspace.tasks.start("publish", _key(visit), partial(main_job, job))
    return visit.done(go=visit.link(period=visit.text("period") or None))


@router.get("/published/{path:path}")
def published(visit: Visiting, path: str) -> Response:
    parts = path.split("/")
    if (content := read_published(visit.workspace.out, parts)) is None:
        raise HTTPException(404)
    return Response(content, 200, _REPORT_POLICY, MEDIA_TYPES[parts[-1]])


def _key(visit: Visit) -> object:
    return visit.counted, visit.job.plant_text
