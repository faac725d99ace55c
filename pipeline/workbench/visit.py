"""One request: what it asks, the plant that it is about, and the forms of an answer."""

from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import PureWindowsPath
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader
from starlette.datastructures import FormData

from ...errors import InputError, PassingFault
from ...reports.charts import CAUSE_COLOURS
from ...reports.content import Block, Report, Section, Table
from ...reports.formats.html import environment_of
from ...reports.formats.layout import Node, laid_out
from ...reports.formats.xlsx import workbook_of
from ...reports.wording import Wording, plain
from ...storage.database import Database, NoDatabase, open_database
from ...storage.imports.history import ImportRecord
from ..config.edit import Change
from ..job import Job, digest_of
from ..steps.report_inputs import imports_as_they_stand
from .counted_log import CountedLog
from .guard import MOST_UPLOADED_BYTES
from .workspace import Workspace

CLASSES = ("mech", "tech", "ppr", "light_ppr", "other", "ignore", "unknown")
COLOURS = CAUSE_COLOURS | {"light_ppr": "#56b4e9", "ignore": "#dde2e8"}
PAGE_ROWS = 100

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_FIELD_BYTES = 16 << 20


class ChangedOutside(InputError):
    """A form was filled in before the plant file last changed. Sent again, it is saved."""


@dataclass(frozen=True)
class Paging:
    first: int
    total: int

    @property
    def last(self) -> int:
        return min(self.first + PAGE_ROWS, self.total)

    @property
    def number(self) -> int:
        return self.first // PAGE_ROWS + 1


class Visit:
    def __init__(self, request: Request, form: FormData | None = None) -> None:
        self.request, self.form = request, form or FormData()
        self.workspace: Workspace = request.app.state.workspace
        self.query = {name: value for name, value in request.query_params.items() if value and name != "token"}
        self.path = request.url.path
        self.version = self.workspace.version()

    @cached_property
    def job(self) -> Job:
        return self.workspace.job()

    @cached_property
    def counted(self) -> CountedLog | None:
        return self.workspace.counted(self.job)

    @cached_property
    def say(self) -> Wording:
        """In the plant's language; where its file cannot be read, in the browser's."""
        with suppress(InputError, PassingFault, OSError):
            return Wording(self.job.plant.language, self.job.plant.currency, self.job.plant.timezone)
        return Wording("ru" if self.request.headers.get("accept-language", "").startswith("ru") else "en")

    def describing(self, counted: CountedLog) -> Wording:
        """It names a coded machine by its description too, as the report does."""
        return Wording(self.say.language, self.say.currency, self.say.timezone, counted.log.descriptions)

    @contextmanager
    def database(self) -> Iterator[Database]:
        with open_database(self.workspace.database) as database:
            yield database

    def imports(self) -> tuple[ImportRecord, ...]:
        with suppress(NoDatabase), self.database() as database:
            return imports_as_they_stand(database, self.job.plant)
        return ()

    def reading_doubted(self) -> bool:
        return any(doubt.headline for each in self.imports() if each.superseded_by is None for doubt in each.doubts)

    def text(self, name: str) -> str:
        """A field of the form."""
        return next(iter(self.texts(name)), "").strip()

    def texts(self, name: str) -> list[str]:
        return [each for each in self.form.getlist(name) if isinstance(each, str)]

    def link(self, path: str | None = None, **changes: object) -> str:
        """An address with this one's filters, and these changes to them."""
        kept = {name: value for name, value in self.query.items() if name not in ("page", "download")}
        return address(path or self.path, **kept | changes)

    def paging(self, total: int) -> Paging:
        given = self.query.get("page", "")
        number = int(given) if given.isdecimal() and len(given) < 9 else 1
        return Paging(max(min(number - 1, (total - 1) // PAGE_ROWS), 0) * PAGE_ROWS, total)

    def class_name(self, cause: str) -> str:
        return self.say(f"common.cause.{cause}" if cause in CAUSE_COLOURS else f"workbench.class.{cause}")

    def fault_of(self, error: Exception) -> str:
        if isinstance(error, InputError | PassingFault | OSError):
            return str(error)
        return self.say("workbench.fault.memory" if isinstance(error, MemoryError) else "workbench.fault.bug")

    def nodes(self, blocks: Sequence[Block]) -> list[Node]:
        """Blocks of the report, ready for its own template."""
        return laid_out(Report("", "", [Section("", blocks)]), self.say)["sections"][0]["blocks"]

    def listing(self, table: Table, links: Sequence[str | None] = ()) -> Node | None:
        """A table whose rows lead somewhere."""
        return self.nodes([replace(table, limit=len(table.rows))])[0] | {"links": links} if table.rows else None

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        plant_name = None
        with suppress(InputError, PassingFault, OSError):
            plant_name = self.job.plant.name

        def t(key: str, /, **values: object) -> str:
            return self.say(f"workbench.{key}", **values)

        shared = {"visit": self, "say": self.say, "t": t, "plant_name": plant_name}
        shared["report"] = laid_out(Report("", "", []), self.say)
        return HTMLResponse(_templates().get_template(template).render(shared | values), status)

    def workbook(self, title: str, blocks: Sequence[Block], subtitle: str = "") -> Response:
        content = workbook_of(Report(self.job.plant.name or title, subtitle, [Section(title, blocks)]), self.say)
        name = quote(f"{plain(title)[:80]}.xlsx", safe="")
        return Response(content, 200, {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}, _WORKBOOK)

    def done(self, said: str = "", go: str | None = None, undo: str | None = None) -> Response:
        """The page tells what was done, and shows itself anew or goes elsewhere."""
        return JSONResponse({"said": said, "go": go, "undo": undo})

    def edit(self, change: Change, said: str, go: str | None = None) -> Response:
        return self.done(said, go, "/undo" if self.workspace.edit(change) else None)

    def check_version(self) -> None:
        """For a form that shows the plant file's values, which must not quietly replace newer ones."""
        if self.text("version") != self.version:
            raise ChangedOutside(self.say("workbench.fault.changed", file=self.workspace.plant_file.name))


def address(path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return f"{path}?{given}" if given else path


async def _visit(request: Request) -> AsyncIterator[Visit]:
    async with request.form(max_fields=10_000, max_part_size=_MOST_FIELD_BYTES) as form:
        yield Visit(request, form)


Visiting = Annotated[Visit, Depends(_visit)]


@cache
def _templates() -> Environment:
    environment = environment_of(ChoiceLoader([PackageLoader(__package__ or ""), PackageLoader("stopbook.reports")]))
    shared: Mapping[str, object] = {"address": address, "classes": CLASSES, "colours": COLOURS}
    environment.globals.update(shared, shown_classes=tuple(CAUSE_COLOURS), most_bytes=MOST_UPLOADED_BYTES)
    environment.filters["mark"] = lambda text: digest_of(text)[:12]
    environment.filters["file_name"] = lambda path: PureWindowsPath(path).name
    environment.filters["paired"] = lambda values: [(each, each) for each in values]
    return environment
