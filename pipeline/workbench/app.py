"""The workbench's routes put together, and how a fault becomes a sentence."""

from importlib.resources import files

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from ...errors import InputError, PassingFault
from .entries import BadEntry
from .guard import Guard
from .pages import corrections, explore, imports, plan, plant, plant_tables, publish, tidy
from .visit import ChangedOutside, Visit, Visiting
from .workspace import Workspace

_STATIC = {
    "page.css": ("stopbook.reports", "templates", "text/css"),
    "sorting.js": ("stopbook.reports", "templates", "text/javascript"),
    "workbench.css": (__package__, "static", "text/css"),
    **dict.fromkeys(("pages.js", "picking.js", "grid.js"), (__package__, "static", "text/javascript")),
}


def create_app(workspace: Workspace, port: int, token: str) -> ASGIApp:
    app = FastAPI(openapi_url=None)
    app.state.workspace = workspace
    app.get("/")(_first_page)
    app.get("/static/{name}")(_static)
    app.get("/version")(_version)
    app.post("/undo")(_undo)
    for part in (imports, tidy, explore, corrections, plant, plant_tables, plan, publish):
        app.include_router(part.router)
    for kind in (InputError, PassingFault, OSError, MemoryError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _fault)
    return Guard(app, port, token)


def _first_page(visit: Visiting) -> Response:
    """Not a redirect, which would lose the cookie where the address was clicked on another site."""
    if visit.workspace.pending.files or visit.counted is None:
        visit.path = "/import"
        return imports.page(visit)
    visit.path = "/explore/pareto"
    return explore.page(visit, "pareto")


def _static(name: str) -> Response:
    if name not in _STATIC:
        raise HTTPException(404)
    package, folder, media_type = _STATIC[name]
    return Response((files(package) / folder / name).read_bytes(), media_type=media_type)


def _version(visit: Visiting) -> Response:
    return JSONResponse({"version": visit.workspace.version()})


def _undo(visit: Visiting) -> Response:
    if not visit.workspace.undo_edit():
        raise InputError(visit.say("workbench.fault.no_undo"))
    return visit.done(visit.say("workbench.undone"))


def _fault(request: Request, error: Exception) -> Response:
    visit, status = Visit(request), 422
    say = visit.say
    if isinstance(error, RequestValidationError):
        error = HTTPException(404)
    if isinstance(error, HTTPException):
        status, sentence = (
            error.status_code,
            say("workbench.fault.no_page") if error.status_code == 404 else error.detail,
        )
    elif isinstance(error, InputError):
        sentence = str(error)
    else:
        status, sentence = 500, visit.fault_of(error)
    if request.method == "GET":
        return visit.page("fault.html", status, fault=sentence)
    changed = isinstance(error, ChangedOutside)
    field = error.field if isinstance(error, BadEntry) else None
    return JSONResponse({"fault": sentence, "field": field, "version": visit.version if changed else None}, status)
