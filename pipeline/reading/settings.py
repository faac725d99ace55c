"""The plant file's keys for reading logs: `timezone`, `[log]`, `[sources]`, `[causes]` and `[aliases]`."""

import codecs
from collections.abc import Mapping
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...models.settings import SettingsTable
from ...stats.time_zones import zone_names
from .text.spelling import name_key

DEFAULT_SOURCE = "log"
"""The source of every file that no `[sources.NAME]` claims."""

UNASSIGNED = "Unassigned"
"""The machine of the rows that name none. In `plant_wide`, a blank stands for it."""

CauseClass = Literal["mech", "tech", "ppr", "other", "ignore", "light_ppr", "unknown"]
DurationUnit = Literal["ms", "s", "min", "h", "h.mm", "d"]


def _as_texts(given: Any) -> Any:
    """One text stands for a list of one, and a code written without quotes for its text."""
    values = given if isinstance(given, list | tuple) else [given]
    return [str(value).lower() if isinstance(value, bool | int | float) else value for value in values]


def _known_timezone(name: str) -> str:
    zones = zone_names()
    if name.lower() in zones:
        return zones[name.lower()]
    city = name.strip().replace(" ", "_").lower()
    near = [key for key in zones if city in (key, key.rpartition("/")[2])]
    example = zones[(near or get_close_matches(city, zones, 1) or ["europe/helsinki"])[0]]
    raise ValueError(f'"{name}" is not a time zone; write its name in the form "{example}"')


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
        b"test".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding; usual ones are "utf-8", "cp1251" and "cp1252"') from None
    return name


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Timezone = Annotated[str, AfterValidator(_known_timezone)]


class Columns(SettingsTable):
    """The headers for each part of a stop. A part left out is detected; an empty list says that there is none."""

    machine: Texts | None = None
    unit: Texts | None = None
    start: Annotated[Texts, Field(min_length=1, max_length=2)] | None = None
    end: Annotated[Texts, Field(max_length=2)] | None = None
    duration: Texts | None = None
    reason: Texts | None = None
    note: Texts | None = None
    id: Texts | None = None
    problem: Texts | None = None
    cost: Texts | None = None
    meter: Annotated[Texts, Field(max_length=1)] | None = None


class LogSettings(SettingsTable):
    """How to read one kind of log. Whatever is left out is detected."""

    sheet: Texts | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    header: bool = True
    day_first: bool | None = None
    turned_dates: bool | None = None
    duration_unit: DurationUnit | None = None
    decimal: Literal[".", ","] | None = None
    keep: Mapping[str, Texts] | None = None
    running: Annotated[Mapping[str, Texts], Field(max_length=1)] | None = None
    fill_down: Texts | None = None
    plant_wide: Texts | None = None
    drop: Texts = ()
    people: Texts = ()
    machine: Annotated[str, Field(pattern=r"\S")] | None = None
    columns: Columns = Columns()


class SourceSettings(LogSettings):
    """One of several kinds of log: the files that match a pattern, or the rows of a query."""

    files: Texts = ()
    query: str | None = None
    url_env: Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")] | None = None

    @model_validator(mode="after")
    def _files_or_query(self) -> Self:
        if bool(self.files) == bool(self.query):
            raise ValueError('give either files, such as files = "stops-*.csv", or query with url_env')
        if bool(self.query) != bool(self.url_env):
            raise ValueError("query goes with url_env, the name of the environment variable that holds the URL")
        return self

    def claims(self, path: PurePath) -> bool:
        """Whether a pattern matches the file's name, or the end of its path."""
        parts = [part.casefold() for part in path.parts]
        for pattern in self.files:
            wanted = PurePath(pattern.replace("\\", "/").casefold()).parts
            tail = parts[-len(wanted) :]
            if len(tail) == len(wanted) and all(a == b or fnmatchcase(a, b) for a, b in zip(tail, wanted, strict=True)):
                return True
        return False


def _one_name_each(aliases: Mapping[str, tuple[str, ...]]) -> Mapping[str, tuple[str, ...]]:
    owners: dict[str, str] = {}
    for name, spellings in aliases.items():
        if not name.strip():
            raise ValueError("a machine's name cannot be blank")
        for spelling in (name, *spellings):
            if owners.setdefault(name_key(spelling), name) != name:
                raise ValueError(f'"{spelling}" stands for both {owners[name_key(spelling)]} and {name}; keep one')
    return aliases


class ReadingSettings(SettingsTable):
    timezone: Timezone | None = None
    language: Literal["en", "ru"] = "en"
    log: LogSettings = LogSettings()
    sources: Mapping[str, SourceSettings] = Field(default_factory=dict)
    causes: Mapping[CauseClass, Texts] = Field(default_factory=dict)
    aliases: Annotated[Mapping[str, Texts], AfterValidator(_one_name_each)] = Field(default_factory=dict)

    @property
    def longest_stop_hours(self) -> float | None:
        """This and `has_working_hours` are the analysis's settings, which a whole plant file has and doubts heed."""
        return None

    @property
    def has_working_hours(self) -> bool:
        return False

    def source_of(self, *paths: PurePath) -> str:
        """The first source that claims any of a file's paths: inside its archive, or the archive's own."""
        claimed = (name for path in paths for name, source in self.sources.items() if source.claims(path))
        return next(claimed, DEFAULT_SOURCE)

    def settings_of(self, source: str) -> LogSettings:
        return self.sources.get(source, self.log)
