"""What a column's values show, whatever its header says, and in any language."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from ..text.headers import tags_of
from ..text.vocabulary import is_word, meanings, spaced
from .profiles import Profile

NO_NAMES = ("-", "--", "–", "—", "?", "#", "N/A", "n/a", "#N/A", "#N/D", "#NV", "#Н/Д", "NULL")
"""Cells that name no machine."""
SLACK_SECONDS = 60
"""Stops that share no more than this only touch, since times are rounded."""
FEW_ROWS = 8
"""In fewer rows than this, no pattern of values means anything."""

_NEIGHBOURS = 8
_NUMBERED_NAME = re.compile(r"[^\W\d_][^\d]{0,24}\d{1,4}[A-Za-z]?|[A-Z\d]{1,6}([-_./][A-Z\d]{1,6}){1,4}")
_CODE = re.compile(r"[\d.\-/ ]+|(?=.*\d)[^\W_]{1,8}([-_./ ]?\d[^\W_]{0,6}){0,3}|[A-ZА-Я]{1,5}")
_CAPITAL, _SURNAME = r"[A-ZÀ-ÞĀ-ŽА-ЯЁІЇЄ]", r"[A-ZÀ-ÞĀ-ŽА-ЯЁІЇЄ][^\W\d_]{2,}(?:-[^\W\d_]+)?"
_PERSON = re.compile(rf"({_CAPITAL}\. ?){{1,2}}{_SURNAME}|{_SURNAME},? ({_CAPITAL}\. ?){{1,2}}|[\w.+-]+@[\w-]+\.[\w.]+")
_FULL_NAME = re.compile(rf"{_SURNAME}(,? {_SURNAME}){{1,2}}")


def share_of(column: Profile, test: Callable[[str], object]) -> float:
    passed = {text: bool(test(text)) for text in set(column.sample)}
    return sum(map(passed.__getitem__, column.sample)) / max(len(column.sample), 1)


def is_numbered_name(text: str) -> bool:
    """Such as `Press 2`, `L1` or `P-101A`."""
    return bool(_NUMBERED_NAME.fullmatch(text)) and len(text.split()) <= 3 and any(map(str.isdigit, text))


def names_a_machine(text: str) -> bool:
    return len(text.split()) <= 3 and bool(tags_of(text) & {"machine", "machine_kind"}) and "fault" not in tags_of(text)


def is_like_a_name(text: str) -> bool:
    return is_numbered_name(text) or names_a_machine(text)


def holds_codes(column: Profile) -> bool:
    return share_of(column, _CODE.fullmatch) > 0.8


def holds_people(column: Profile) -> bool:
    """Initials and mail addresses show it anywhere; `Anna Berg` only under a header that is no more than `Name`."""
    if share_of(column, _PERSON.fullmatch) > 0.5:
        return True
    return column.tags == {"name"} and holds_full_names(column)


def holds_full_names(column: Profile) -> bool:
    return share_of(column, lambda text: _FULL_NAME.fullmatch(text) and not names_a_machine(text)) > 0.8


def other_subject(column: Profile) -> str | None:
    """What the values are, where they can be neither machines nor reasons."""
    if holds_people(column):
        return "person"
    if len(set(column.sample)) > 12:
        return None
    if column.kind == "text" and share_of(column, lambda text: is_word(text, "yes", "no")) > 0.9:
        return "flag"
    if share_of(column, lambda text: is_word(text, "priority")) > 0.9:
        return "priority"
    if share_of(column, lambda text: is_word(text, "weekday") or spaced(text).strip() in meanings("months")) > 0.9:
        return "calendar"
    return None


def codes_of(cells: pl.Series) -> np.ndarray:
    """A number from 0 for each different text, whatever its case and spacing. Blanks share one."""
    cells = cells.fill_null("")
    distinct = cells.unique()
    ranks = distinct.str.to_lowercase().str.replace_all(r"\s", "").rank("dense")
    return cells.replace_strict(distinct, ranks).to_numpy().astype(np.int64) - 1


def joined_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def fixes(first: np.ndarray, second: np.ndarray) -> float:
    """The share of rows whose second value is the usual one for their first. A value's first row proves nothing."""
    width = second.max(initial=0) + 1
    pairs, counts = np.unique(first * width + second, return_counts=True)
    usual = np.zeros(first.max(initial=0) + 1, np.int64)
    np.maximum.at(usual, pairs // width, counts)
    values = np.count_nonzero(usual)
    return (usual.sum() - values) / (len(first) - values) if len(first) > values else 0.0


def chance_of_match(codes: np.ndarray) -> float:
    """That two rows drawn at random have the same value."""
    counts = np.bincount(codes)
    return float((counts * (counts - 1)).sum() / max(len(codes) * (len(codes) - 1), 1))


def overlapping_pairs(start: np.ndarray, end: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Rows of two stops of one group that overlap. Only near neighbours count, so that no one long stop decides."""
    groups = np.zeros(len(start), np.int64) if groups is None else groups
    order = np.lexsort((start, groups))
    order = order[end[order] > start[order] + SLACK_SECONDS]
    pairs = np.concatenate([np.stack([order[:-step], order[step:]]) for step in range(1, _NEIGHBOURS + 1)], axis=1)
    first, second = pairs
    return pairs[:, (groups[first] == groups[second]) & (start[second] + SLACK_SECONDS < end[first])]


@dataclass(frozen=True, eq=False)
class Rows:
    """A sample of a table's rows, with their times."""

    cells: pl.DataFrame
    start: np.ndarray
    end: np.ndarray
    """The start again where the stop has no end, or no time of day."""
    _codes: dict[int, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.start)

    def codes(self, column: int) -> np.ndarray:
        if column not in self._codes:
            self._codes[column] = codes_of(self.cells[str(column)])
        return self._codes[column]

    def codes_of_all(self, columns: Sequence[int]) -> np.ndarray:
        codes = np.zeros(len(self), np.int64)
        for column in columns:
            codes = joined_codes(codes, self.codes(column))
        return codes

    def distinct(self, column: int) -> int:
        return int(self.codes(column).max(initial=-1)) + 1

    def repeats(self, column: int) -> bool:
        """Whether the values come again and again, as those of a list do, and those of free text do not."""
        return 2 * self.distinct(column) <= self.cells[str(column)].count()

    @cached_property
    def pairs(self) -> np.ndarray:
        return overlapping_pairs(self.start, self.end)

    def parts_overlaps(self, codes: np.ndarray, pairs: np.ndarray | None = None) -> float:
        """From 0 to 1, how surely stops that overlap differ in these values more often than chance would have it."""
        first, second = self.pairs if pairs is None else pairs
        expected = len(first) * chance_of_match(codes)
        return float(np.clip((expected - 3 * np.count_nonzero(codes[first] == codes[second])) / (expected + 2), 0, 1))

    @cached_property
    def _by_time(self) -> np.ndarray:
        return np.argsort(self.start, kind="stable")

    def comes_in_runs(self, column: int) -> bool:
        """Whether a value holds for a while, as a crew, a product or an order does."""
        codes = self.codes(column)[self._by_time]
        return len(self) >= FEW_ROWS and np.mean(codes[1:] == codes[:-1]) > (1 + chance_of_match(codes)) / 2

    def never_overlap(self) -> bool:
        """Whether the stops avoid one another, as one machine's must, and those of several would not by chance."""
        lengths = self.end - self.start
        gaps = np.diff(self.start[self._by_time])
        expected = len(self) * np.median(lengths) / max(np.mean(gaps), 1) / 2 if len(gaps) else 0
        return expected >= 4 and self.pairs.shape[1] <= expected / 10


def rows_of(cells: pl.DataFrame, times: pl.DataFrame) -> Rows:
    """`times` has `start`, `end` and `date_only` for each row of the cells."""
    dated = times["start"].is_not_null()
    start, end = pl.col("start"), pl.when(~pl.col("date_only")).then("end")
    times = times.filter(dated).select(start, end=pl.max_horizontal(start, end))
    return Rows(cells.filter(dated), times["start"].to_numpy(), times["end"].to_numpy())
