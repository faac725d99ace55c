"""What the reader took a file to be."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

from ...storage.rows import Batch
from .remedy import Question
from .text.messages import Language, say, speaking
from .text.toml_text import quoted

_SEPARATORS = {"\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}


@dataclass(frozen=True)
class Weighed:
    """Columns that were weighed for a role."""

    role: str
    columns: tuple[str, ...]
    chosen: bool
    score: float | None
    """None where the columns were ruled out, or had no rival."""
    why: str
    """Why they lost, or else what speaks most for them."""


@dataclass(frozen=True)
class Detected:
    encoding: str | None = None
    separator: str | None = None
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The headers of each part of a stop that the log has, under the keys of `[log.columns]`."""
    date_order: str | None = None
    """`day_first`, `month_first` or `year_first`; None where no date could be read in two ways."""
    duration_unit: str | None = None
    notes: tuple[str, ...] = ()
    """What was assumed for want of a column, and which rows were set aside."""
    weighed: tuple[Weighed, ...] = ()
    language: Language = "en"

    def lines(self) -> list[str]:
        """Plain text for the terminal."""
        with speaking(self.language):
            sheets = "sheets" if len(self.sheets) > 1 else "sheet"
            form = [
                self.encoding and say("reading.form.encoding", name=self.encoding),
                self.separator and say(f"reading.form.{_SEPARATORS[self.separator]}"),
                self.sheets and say(f"reading.form.{sheets}", names=", ".join(map(quoted, self.sheets))),
                self.date_order and say(f"reading.form.{self.date_order}"),
                self.duration_unit and say(f"reading.form.{self.duration_unit}"),
            ]
        columns = [f"{part} = {' + '.join(map(quoted, names))}" for part, names in self.columns.items()]
        lines = [", ".join(each for each in form if each), ", ".join(columns), *self.notes]
        return [line for line in lines if line]

    def explanation(self) -> list[str]:
        """For each role, the columns that were weighed: + marks the choice, and each line says why."""
        lines = []
        for role, weighed in groupby(self.weighed, lambda each: each.role):
            lines.append(f"{role}:")
            for each in weighed:
                names = " + ".join(map(quoted, each.columns)) or "[]"
                score = "" if each.score is None else f" ({each.score:.1f})"
                lines.append(f"  {'+' if each.chosen else '-'} {names}{score}: {each.why}")
        return lines


@dataclass(frozen=True, eq=False)
class Reading:
    batch: Batch
    detected: Detected
    questions: tuple[Question, ...] = ()
    """One for each of the batch's doubts."""
