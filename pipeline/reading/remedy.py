"""Changes to the plant file that the reader offers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...errors import InputError
from ...storage.rows import Doubt
from .settings import DEFAULT_SOURCE, ReadingSettings
from .text.toml_text import one_or_list, quoted, table_key

Value = bool | int | str | tuple[str, ...] | Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Remedy:
    source: str = DEFAULT_SOURCE
    log: Mapping[str, Value] = field(default_factory=dict)
    """Keys of the source's own table, such as `keep` and `columns.start`."""
    plant: Mapping[str, Value] = field(default_factory=dict)
    """Keys of other tables, such as `analysis.longest_stop_hours`."""

    def __bool__(self) -> bool:
        return bool(self.log or self.plant)

    def __or__(self, later: "Remedy") -> "Remedy":
        return Remedy(self.source, {**self.log, **later.log}, {**self.plant, **later.plant})

    def settings(self) -> Iterator[tuple[str, str, Value]]:
        """Each setting's table, key and value. The table of a key at the top of the file is empty."""
        own = {f"{section_of(self.source)}.{key}": value for key, value in sorted(self.log.items(), key=_depth)}
        for path, value in (own | dict(self.plant)).items():
            table, _, key = path.rpartition(".")
            yield table, key, value

    @property
    def toml(self) -> str:
        tables: dict[str, list[str]] = {}
        for table, key, value in self.settings():
            tables.setdefault(table, [f"[{table}]"] if table else []).append(f"{key} = {value_text(value)}")
        return "\n".join("\n".join(tables[table]) + "\n" for table in sorted(tables, key=bool))

    def applied_to(self, settings: ReadingSettings) -> ReadingSettings:
        """The settings with those of these changes that bear on reading."""
        own = settings.settings_of(self.source)
        columns = own.columns.model_copy(update=_under("columns", self.log))
        own = own.model_copy(update={key: value for key, value in self.log.items() if "." not in key})
        own = own.model_copy(update={"columns": columns})
        table = {"sources": {**settings.sources, self.source: own}} if self.source in settings.sources else {"log": own}
        top = {key: value for key, value in self.plant.items() if "." not in key}
        causes = {**settings.causes, **_under("causes", self.plant)}
        return settings.model_copy(update={**table, **top, "causes": causes})


@dataclass(frozen=True)
class Question:
    """A doubt, with the two ways to settle it."""

    doubt: Doubt
    remedy: Remedy
    """The doubt's remedy; empty where it has none."""
    confirmation: Remedy
    """The settings which say that the file is read rightly as it is; empty where there are none."""
    sentence: str = ""
    """The doubt's message without the file's name and the confirmation."""


class Refusal(InputError):
    """A file that cannot be read as it stands, with the remedies that read it on trial, the likeliest first."""

    def __init__(self, message: str, reason: str = "", remedies: tuple[Remedy, ...] = (), key: str = "") -> None:
        super().__init__(message)
        self.key = key
        """Where several readings are possible, the setting that chooses among them. Each remedy has it."""
        self.reason, self.remedies = reason or message, remedies


def section_of(source: str) -> str:
    return "log" if source == DEFAULT_SOURCE else f"sources.{table_key(source)}"


def value_text(value: Value) -> str:
    if isinstance(value, bool | int):
        return str(value).lower()
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, tuple):
        return '[""]' if value == ("",) else one_or_list(value)
    pairs = ", ".join(f"{quoted(name)} = [{', '.join(map(quoted, texts))}]" for name, texts in value.items())
    return f"{{ {pairs} }}" if pairs else "{}"


def _under(table: str, changes: Mapping[str, Value]) -> dict[str, Value]:
    return {key.removeprefix(f"{table}."): value for key, value in changes.items() if key.startswith(f"{table}.")}


def _depth(setting: tuple[str, Value]) -> int:
    return setting[0].count(".")
