"""What every stage of reading one table needs: the table, its settings, and a way to warn or to ask."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from ...errors import InputError
from .formats.table import TextTable
from .settings import DEFAULT_SOURCE, LogSettings
from .text.spelling import fold, words_of
from .text.toml_text import one_or_list, quoted, table_key

Choice = bool | str | tuple[str, ...]
_MOST_LISTED = 40


class Unclear(InputError):
    """Several readings are possible. One of `choices`, as the value of the setting `key`, decides."""

    def __init__(self, message: str, key: str = "", choices: Sequence[Choice] = ()) -> None:
        super().__init__(message)
        self.key, self.choices = key, tuple(choices)


class NotALog(InputError):
    """The table has no times of stops."""


@dataclass(frozen=True, eq=False)
class ReadContext:
    table: TextTable
    settings: LogSettings
    timezone: str | None = None
    source: str = DEFAULT_SOURCE
    warnings: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.table.grid.place

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.place}: {text}")

    def unclear(self, doubt: str, key: str, choices: Sequence[Choice]) -> Unclear:
        return Unclear(f"{self.place}: {doubt}. Set {self.setting(key, *choices)} in the plant file.", key, choices)

    def setting(self, key: str, *choices: Choice) -> str:
        return setting_text(self.source, key, *choices)

    def names(self, columns: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.table.header[index] for index in columns)

    def column_named(self, name: str, key: str) -> int:
        """The column that a setting names, whatever its case, accents and spacing."""
        header = self.table.header
        for spelling in (str, fold, words_of):
            found = [index for index, each in enumerate(header) if spelling(each) == spelling(name)]
            if found and spelling(name):
                self._warn_of_twins(found[0])
                return found[0]
        near = get_close_matches(name, header, 1)
        hint = f"Did you mean {quoted(near[0])}?" if near else f"Its columns are {listed(header)}."
        raise NotALog(f"{self.place} has no column {quoted(name)}, which {self.setting(key)} names. {hint}")

    def _warn_of_twins(self, index: int) -> None:
        written, column = self.table.written, self.table.column(index)
        if written[index] != self.table.header[index]:
            return
        twins = [other for other, name in enumerate(written) if name == written[index]]
        others = [other for other in twins if not self.table.column(other).equals(column)]
        if others:
            self.warn(f"of the columns {quoted(written[index])} the first is used, not {listed(self.names(others))}.")


def section_of(source: str) -> str:
    return "log" if source == DEFAULT_SOURCE else f"sources.{table_key(source)}"


def setting_text(source: str, key: str, *choices: Choice) -> str:
    """Such as `day_first = true or false under [log]`."""
    table, _, name = f"{section_of(source)}.{key}".rpartition(".")
    values = f" = {' or '.join(map(choice_text, choices))}" if choices else ""
    return f"{name}{values} under [{table}]"


def choice_text(choice: Choice) -> str:
    if isinstance(choice, bool):
        return str(choice).lower()
    return quoted(choice) if isinstance(choice, str) else one_or_list(choice)


def listed(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(map(shown, texts[:_MOST_LISTED])) + more


def shown(text: str) -> str:
    """A cell, fit for a message."""
    return quoted(text if len(text) <= 60 else text[:59] + "…")
