"""Import: a file as it would be read, the choices that settle it, and the imports so far."""

import glob
import re
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from ....errors import InputError
from ....reports.content import Column, Table
from ....reports.sections.names import columns
from ....stats.time_zones import zone_names
from ....storage.imports.history import ImportRecord, undo_import
from ....storage.query import run_query
from ...config.decisions import apply_remedy
from ...config.edit import Change, Keys, put
from ...job import Job
from ...reading.remedy import Remedy
from ...reading.settings import DEFAULT_SOURCE
from ...runner import Watcher
from ...steps.ingest import Ingested, store
from ..entries import BadEntry, Entry
from ..importing.choices import asked_of, conditions
from ..importing.outcome import rejected_table, tables_of, totals_of, unplaced
from ..importing.pending import uploaded
from ..importing.roles import ROLES, columns_of, with_role
from ..tasks import Task
from ..visit import Visit, Visiting

router = APIRouter(prefix="/import")

_OPTIONS = {"sheet", "day_first", "duration_unit", "encoding", "machine", "timezone"}
_ENCODINGS = ("utf-8", "cp1251", "cp1252", "cp1250", "cp1254", "cp866", "gb18030", "shift_jis", "cp949")


@router.get("")
def page(visit: Visiting) -> Response:
    pending, records = visit.workspace.pending, visit.imports()
    if "download" in visit.query:
        return visit.workbook(visit.say("workbench.import.so_far"), [_imports_table(records, visit)])
    with visit.workspace.lock:
        if not pending.files:
            return visit.page("import.html", imports=records[::-1])
        job = visit.workspace.job(pending.chosen)
        file, seen = pending.first(job.plant), pending.preview(job)
    own, reading = job.plant.settings_of(file.source), seen.reading
    roles = columns_of(seen, own.columns)
    return visit.page(
        "preview.html",
        file=PurePath(file.name).name,
        digest=file.content_digest,
        waiting=len(pending.files) - 1,
        has_choices=bool(pending.choices),
        seen=seen,
        roles=ROLES,
        columns_of=roles,
        role_of={name: [role for role in ROLES if name in roles.get(role, ())] for name in seen.header},
        asked=asked_of(seen, visit.say),
        totals=reading and visit.nodes(totals_of(reading, job.plant, visit)),
        tables=[visit.listing(each) for each in tables_of(reading, job.plant, visit)] if reading else [],
        notes=[*reading.detected.notes, *(unplaced(each, file.name) for each in reading.batch.warnings)]
        if reading
        else [],
        own=own,
        kept=conditions(own.keep or {}, visit.say),
        timezone=job.plant.timezone,
        zones=sorted(zone_names().values()),
        encodings=_ENCODINGS,
        follows=bool(records),
        may_differ=bool(records) and file.source == DEFAULT_SOURCE,
    )


@router.post("/files")
def upload(visit: Visiting) -> Response:
    given = [each for each in visit.form.getlist("files") if isinstance(each, UploadFile) and each.filename]
    if not given:
        raise BadEntry(visit.say("workbench.import.no_file"), "files")
    with visit.workspace.lock:
        found = [log for each in given for log in uploaded(each.filename or "", each.file, visit.job.plant)]
        visit.workspace.pending.files += found
    return visit.done(go="/import")


@router.post("/role")
def set_role(visit: Visiting) -> Response:
    job = _job(visit)
    pending, header, role = visit.workspace.pending, visit.text("header"), visit.text("role")
    seen, source = pending.preview(job), pending.first(job.plant).source
    if header not in seen.header or role not in ("", *ROLES):
        raise InputError(visit.say("workbench.fault.stale"))
    changed = with_role(seen, job.plant.settings_of(source).columns, header, role or None)
    return _set(visit, {f"columns.{role}": names for role, names in changed.items()})


@router.post("/option")
def set_option(visit: Visiting) -> Response:
    key, text = visit.text("key"), visit.text("value")
    if key not in _OPTIONS:
        raise InputError(visit.say("workbench.fault.stale"))
    if key == "timezone":
        return _choose(visit, partial(put, path=(key,), value=text or None))
    value = {"true": True, "false": False}.get(text) if key == "day_first" else text or None
    return _set(visit, {key: value})


@router.post("/keep")
def set_keep(visit: Visiting) -> Response:
    if "all" in visit.form:
        return _set(visit, {"keep": {}})
    job = _job(visit)
    kept = job.plant.settings_of(visit.workspace.pending.first(job.plant).source).keep or {}
    values = Entry("keep", "texts", required=True).value(visit.text("keep"), visit.say)
    return _set(visit, {"keep": {**kept, visit.text("column"): values}})


@router.post("/answer")
def answer(visit: Visiting) -> Response:
    offered = asked_of(visit.workspace.pending.preview(_job(visit)), visit.say)
    remedies = {button.remedy.toml: button.remedy for each in offered for button in each.buttons}
    if (remedy := remedies.get("".join(visit.texts("remedy")).replace("\r\n", "\n"))) is None:
        raise InputError(visit.say("workbench.fault.stale"))
    return _choose(visit, partial(apply_remedy, remedy=remedy))


@router.post("/kind")
def another_kind(visit: Visiting) -> Response:
    """The file gets a source of its own, which also claims later files whose names differ only in their numbers."""
    plant, path = _job(visit).plant, PurePath(visit.workspace.pending.files[0].name)
    pattern = re.sub(r"\d+", "*", glob.escape(path.name))
    if any(fnmatch(PurePath(each.file).name.casefold(), pattern.casefold()) for each in visit.imports()):
        pattern = glob.escape(path.name)
    name = path.stem
    while name in (DEFAULT_SOURCE, *plant.sources):
        name += "_"
    visit.workspace.pending.choices = []
    return _choose(visit, partial(put, path=("sources", name, "files"), value=pattern))


@router.post("/back")
def take_back(visit: Visiting) -> Response:
    del visit.workspace.pending.choices[-1:]
    return visit.done()


@router.post("/discard")
def discard(visit: Visiting) -> Response:
    with visit.workspace.lock:
        _job(visit)
        visit.workspace.pending.drop_first()
    return visit.done(go="/import")


@router.post("/confirm")
def confirm(visit: Visiting) -> Response:
    """With `rest`, the files that wait are stored too, up to the first that asks a question."""
    workspace, pending, heard = visit.workspace, visit.workspace.pending, Task(None)
    with workspace.lock:
        stored = [_store_first(visit, _job(visit), heard)]
        while "rest" in visit.form and pending.files:
            seen = pending.preview(job := workspace.job())
            if seen.refusal or any(each.buttons for each in asked_of(seen, visit.say)):
                break
            stored.append(_store_first(visit, job, heard))
    added, changed, same = (sum(getattr(each, name) for each in stored) for name in ("added", "changed", "unchanged"))
    said = visit.say("workbench.import.stored", added=added, changed=changed, same=same)
    needs_a_look = pending.files or heard.warnings or any(each.rejected for each in stored[1:])
    return visit.done(said, "/import" if needs_a_look else "/tidy/reasons")


@router.post("/{import_id}/undo")
def undo(visit: Visiting, import_id: int) -> Response:
    with visit.database() as database:
        undone = undo_import(database, import_id)
    return visit.done(visit.say("workbench.import.undone", file=PurePath(undone.file).name))


@router.get("/{import_id}/rejected")
def rejected(visit: Visiting, import_id: int) -> Response:
    with visit.database() as database:
        query = f"SELECT line, problem, text FROM rejected_rows WHERE import_id = {import_id:d} ORDER BY line"
        table = rejected_table(list(run_query(database, query).rows), visit)
    if "download" in visit.query:
        return visit.workbook(table.title, [table])
    paging = visit.paging(len(table.rows))
    shown = visit.listing(replace(table, rows=table.rows[paging.first : paging.last]))
    return visit.page("rejected.html", table=shown, paging=paging)


def _store_first(visit: Visit, job: Job, watcher: Watcher) -> Ingested:
    """The choices reach the plant file only together with the stops."""
    workspace, seen = visit.workspace, visit.workspace.pending.preview(job)
    if seen.reading is None:
        raise InputError(str(seen.refusal))
    edited = workspace.edit(workspace.pending.chosen)
    try:
        stored = store(job, [seen.reading.batch], watcher, replace="replace" in visit.form)
    except Exception:
        if edited:
            workspace.undo_edit()
        raise
    workspace.pending.drop_first()
    return stored


def _job(visit: Visit) -> Job:
    """With the choices so far, for the file that the page showed."""
    pending = visit.workspace.pending
    if not pending.files or pending.files[0].content_digest != visit.text("file"):
        raise InputError(visit.say("workbench.fault.stale"))
    return visit.workspace.job(pending.chosen)


def _set(visit: Visit, settings: dict[str, Any]) -> Response:
    source = visit.workspace.pending.first(_job(visit).plant).source
    return _choose(visit, partial(apply_remedy, remedy=Remedy(source, settings)))


def _choose(visit: Visit, choice: Change) -> Response:
    pending = visit.workspace.pending

    def with_it(keys: Keys) -> None:
        pending.chosen(keys)
        choice(keys)

    with visit.workspace.lock:
        _job(visit)
        visit.workspace.job(with_it)
        pending.choices.append(choice)
    return visit.done()


def _imports_table(records: tuple[ImportRecord, ...], visit: Visit) -> Table:
    counts = ("rows", "added", "changed", "skipped", "rejected")
    heads = columns(visit.say, "workbench", file="text", imported="moment")
    heads += [Column(visit.say(f"workbench.column.{name}"), "count") for name in counts]
    rows = [(each.file, each.imported_at, *(getattr(each.result, name) for name in counts)) for each in records]
    return Table(visit.say("workbench.import.so_far"), heads, rows)
