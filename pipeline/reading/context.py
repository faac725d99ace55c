"""What every stage of reading one table needs: the table, its settings, and a way to warn or to ask."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import polars as pl

from ...errors import InputError
from .causes import built_in_classes
from .formats.table import TextTable
from .remedy import Remedy, Value, section_of, value_text
from .settings import DEFAULT_SOURCE, LogSettings, ReadingSettings
from .text.messages import say
from .text.patterns import matcher
from .text.spelling import fold, words_of
from .text.toml_text import quoted

_MOST_LISTED = 40
_NAMED_LINES = 5


class Unreadable(InputError):
    """The table cannot be read with these settings. Each of `options`, keys of `[log]`, is worth a trial."""

    def __init__(self, reason: str, advice: str = "", options: Sequence[Mapping[str, Value]] = ()) -> None:
        super().__init__(f"{reason} {advice}".strip())
        self.reason, self.options = reason, tuple(options)


class Unclear(Unreadable):
    """Several readings are possible. One of `choices`, as the value of the setting `key`, decides."""

    def __init__(self, reason: str, source: str, key: str, choices: Sequence[Value]) -> None:
        advice = say("reading.set", setting=setting_text(source, key, *choices))
        super().__init__(reason, advice, [{key: choice} for choice in choices])
        self.key = key


class NotALog(Unreadable):
    """The table has no times of stops."""


@dataclass(frozen=True, eq=False)
class ReadContext:
    table: TextTable
    plant: ReadingSettings
    source: str = DEFAULT_SOURCE
    warnings: list[str] = field(default_factory=list)

    @property
    def settings(self) -> LogSettings:
        return self.plant.settings_of(self.source)

    @property
    def timezone(self) -> str | None:
        return self.plant.timezone

    @property
    def place(self) -> str:
        return self.table.place

    def where(self, wanted: pl.Series) -> "ReadContext":
        return replace(self, table=self.table.where(wanted))

    def with_cells(self, cells: pl.DataFrame) -> "ReadContext":
        return replace(self, table=replace(self.table, cells=cells))

    def warn(self, key: str, /, **values: object) -> None:
        self.warnings.append(f"{self.place}: {say(f'reading.warning.{key}', **values)}")

    def unclear(self, doubt: str, key: str, choices: Sequence[Value]) -> Unclear:
        return Unclear(f"{self.place}: {doubt}.", self.source, key, choices)

    def setting(self, key: str, *choices: Value) -> str:
        return setting_text(self.source, key, *choices)

    def remedy(self, changes: Mapping[str, Value]) -> Remedy:
        return Remedy(self.source, changes)

    def names(self, columns: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.table.header[index] for index in columns)

    def lines(self, lines: pl.Series) -> str:
        """Such as `lines 4, 9 and 12 more`."""
        named = ", ".join(map(self.table.line_name, lines.head(_NAMED_LINES)))
        if len(lines) > _NAMED_LINES:
            named = say("reading.and_more", named=named, count=len(lines) - _NAMED_LINES)
        return say("reading.lines" if len(lines) > 1 else "reading.line", named=named)

    def word_classes(self, texts: Iterable[str]) -> Mapping[str, str]:
        """The class of each of these texts by the vocabulary alone."""
        distinct = list(set(texts))
        return dict(zip(distinct, built_in_classes(distinct), strict=True))

    def plant_classes(self, texts: Iterable[str], *, catch_all: bool = True) -> dict[str, str]:
        """The classes of those of the texts that the plant's own patterns match."""
        rules = [
            (cause, matcher(each for each in patterns if catch_all or each.strip("* ")))
            for cause, patterns in self.plant.causes.items()
        ]
        found = {text: next((cause for cause, matches in rules if matches(text)), None) for text in set(texts)}
        return {text: cause for text, cause in found.items() if cause}

    def column_named(self, name: str, key: str) -> int:
        """The column that a setting names, whatever its case, accents and spacing."""
        header = self.table.header
        for spelling in (str, fold, words_of):
            found = [index for index, each in enumerate(header) if spelling(each) == spelling(name)]
            if found and spelling(name):
                self._warn_of_twins(found[0])
                return found[0]
        near = get_close_matches(name, header, 1)
        hint = say("reading.nearest", name=quoted(near[0])) if near else say("reading.columns", names=listed(header))
        raise NotALog(say("reading.no_column", place=self.place, name=quoted(name), setting=self.setting(key)), hint)

    def _warn_of_twins(self, index: int) -> None:
        written, column = self.table.written, self.table.column(index)
        if written[index] != self.table.header[index]:
            return
        twins = [other for other, name in enumerate(written) if name == written[index]]
        others = [other for other in twins if not self.table.column(other).equals(column)]
        if others:
            self.warn("twins", name=quoted(written[index]), others=listed(self.names(others)))


def setting_text(source: str, key: str, *choices: Value) -> str:
    """Such as `day_first = true or false under [log]`."""
    table, _, name = f"{section_of(source)}.{key}".rpartition(".")
    values = f" = {say('reading.or').join(map(value_text, choices))}" if choices else ""
    return say("reading.under", setting=name + values, table=table)


def listed(texts: Sequence[str], most: int = _MOST_LISTED) -> str:
    named = ", ".join(map(shown, texts[:most]))
    return say("reading.and_more", named=named, count=len(texts) - most) if len(texts) > most else named


def shown(text: str) -> str:
    """A cell, fit for a message."""
    return quoted(text if len(text) <= 60 else text[:59] + "…")
