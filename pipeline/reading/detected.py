"""What the reader took a file to be."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...storage.rows import Batch
from .remedy import Question
from .text.toml_text import quoted

_SEPARATORS = {"\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}
_UNITS = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours", "d": "days"}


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

    def lines(self) -> list[str]:
        """Plain text for the terminal."""
        form = [
            self.encoding and f"encoding {self.encoding}",
            self.separator and f"separated by {_SEPARATORS[self.separator]}",
            self.sheets and f"sheet{'s' * (len(self.sheets) > 1)} {', '.join(map(quoted, self.sheets))}",
            self.date_order and f"dates with the {self.date_order.replace('_', ' ')}",
            self.duration_unit and f"durations in {_UNITS[self.duration_unit]}",
        ]
        columns = [f"{part} = {' + '.join(map(quoted, names))}" for part, names in self.columns.items()]
        lines = [", ".join(each for each in form if each), ", ".join(columns), *self.notes]
        return [line for line in lines if line]


@dataclass(frozen=True, eq=False)
class Reading:
    batch: Batch
    detected: Detected
    questions: tuple[Question, ...] = ()
    """One for each of the batch's doubts."""
