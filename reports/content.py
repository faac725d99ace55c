"""What a report says, apart from how it looks. Every string is plain text in the report's language."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from ..stats.thresholds import SURE

Tone = Literal["neutral", "good", "warning", "bad"]
Sureness = Literal["measured", "firm", "likely", "tentative", "given"]
"""`measured` is counted in the log; `given` follows from the plant file's own laws; the rest are estimates."""
Kind = Literal["text", "count", "number", "hours", "percent", "money", "p_value", "date", "month", "moment"]
"""A percent is a share from 0 to 1. A moment is a datetime on the plant's clock."""
Value = str | int | float | date | datetime | None


def sureness_of(chance: float | None, well_founded: bool = True) -> Sureness:
    """The word for the chance that a statement holds; None where it rests on given laws. Only ample data is firm."""
    if chance is None:
        return "given"
    return "firm" if chance >= 0.95 and well_founded else "likely" if chance >= SURE else "tentative"


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Statement:
    """One short sentence with its number, set in bold, and what a reader needs beside it."""

    text: str
    detail: str = ""
    tone: Tone = "neutral"
    sure: Sureness | None = None


@dataclass(frozen=True)
class Action:
    """Something to do, offered to the first page, which shows the few that are worth most.

    `hours` is the downtime avoided and `money` the net gain, both a year; for an action on findings, they and `stops`
    are what is lost now. `detail` gives the evidence, the range or the chance.
    """

    text: str
    sure: Sureness
    hours: float | None = None
    money: float | None = None
    detail: str = ""
    kind: str = field(kw_only=True)
    """A code for programs, such as `shorter_repairs`."""
    machine: str | None = field(default=None, kw_only=True)
    problem: str | None = field(default=None, kw_only=True)
    stops: float | None = field(default=None, kw_only=True)
    findings: tuple[str, ...] = field(default=(), kw_only=True)
    """The keys of the findings that it answers."""

    def __post_init__(self) -> None:
        """A figure that is no gain is not shown as one."""
        for name in ("hours", "money", "stops"):
            if not 0 < (getattr(self, name) or 0) < float("inf"):
                object.__setattr__(self, name, None)


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str = ""
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Tiles:
    """Two to four headline figures in a row."""

    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Share:
    label: str
    text: str
    amount: float
    colour: str


@dataclass(frozen=True)
class ShareBar:
    """One bar, divided among the parts of a whole."""

    parts: Sequence[Share]


@dataclass(frozen=True)
class Column:
    """The unit of hours and money is added to the title for you. `decimals` overrides the usual rounding."""

    title: str
    kind: Kind = "text"
    decimals: int | None = None


@dataclass(frozen=True)
class Cell:
    """A value with its own wording, tone or colour swatch. Sorting and the workbook use `value`."""

    value: Value
    text: str | None = None
    tone: Tone = "neutral"
    colour: str | None = None


@dataclass(frozen=True)
class Table:
    """Rows of raw values. None and NaN show as a dash, a column of dashes is left out, and text may stand anywhere.

    The report shows the first `limit` rows, and the workbook all. Tables with one title and the same
    columns share a sheet, with their section's title in front. More than eight columns crowd a page.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value | Cell]]
    note: str = ""
    limit: int = 24
    place: Literal["everywhere", "report", "workbook"] = "everywhere"


@dataclass(frozen=True)
class Chart:
    """Made by `charts.chart`. Half-width charts that follow one another stand side by side."""

    title: str
    alt: str
    svg: str
    caption: str = ""
    half: bool = False
    narrow_svg: str = ""
    """A wide chart laid out again for a phone."""


@dataclass(frozen=True)
class Code:
    """Lines to copy into the plant file."""

    text: str


@dataclass(frozen=True)
class Terms:
    """Pairs of a term and its meaning."""

    entries: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Folded:
    """Detail that is closed in the HTML, and moved to the appendix of the PDF."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Section:
    """A chapter, or a part of one. The first page gathers `actions` and `warnings` from every depth."""

    title: str
    blocks: Sequence["Block"]
    actions: Sequence[Action] = ()
    warnings: Sequence[Statement] = ()
    """Whatever undermines the section's figures."""
    appendix: bool = False
    """Whether a chapter stands in the appendix, after all that do not."""


@dataclass(frozen=True)
class Actions:
    """The first page's ranked list, each action with the title of the chapter that argues for it."""

    entries: Sequence[tuple[Action, str]]


Block = Paragraph | Statement | Tiles | ShareBar | Table | Chart | Code | Terms | Folded | Section | Actions


@dataclass(frozen=True)
class Report:
    """The first section is the first page."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    notices: Sequence[str] = ()
    """Banners, such as that the data are simulated."""
    issued: str = ""
    actions: Sequence[Action] = ()
    """All of them, ranked. The first page shows the first few."""


def walk(section: Section) -> Iterator[tuple[Section, Block]]:
    """Every block at any depth, with the innermost section that holds it."""
    waiting = list(reversed(section.blocks))
    while waiting:
        block = waiting.pop()
        yield section, block
        if isinstance(block, Section):
            yield from walk(block)
        elif isinstance(block, Folded):
            waiting.extend(reversed(block.blocks))
