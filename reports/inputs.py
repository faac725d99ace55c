"""All that a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ..models.plan import Plan
from ..stats.analysis.results import Analysis
from ..stats.timeline.period import Period
from .wording import Language, Wording


@dataclass(frozen=True)
class Source:
    """An imported file and its quality. Times are the plant's wall-clock time."""

    file: str
    imported_at: datetime
    rows: int
    skipped: int = 0
    rejected: int = 0
    """Bad rows that no later export has mended."""
    first_stop_at: datetime | None = None
    last_stop_at: datetime | None = None
    warnings: Sequence[str] = ()
    rejected_rows: Sequence[tuple[int, str, str]] = ()
    """The line, the problem and the text of the first few."""
    doubts: Sequence[str] = ()
    """The open ones that could move the headline figures."""


@dataclass(frozen=True)
class LoggedStop:
    """A row of the log that the report quotes."""

    machine: str
    began_at: datetime
    hours: float | None
    reason: str | None
    note: str | None


@dataclass(frozen=True)
class ReportInputs:
    analysis: Analysis | None
    """None for a plan with no log."""
    plan: Plan
    results: Mapping[str, object]
    """The document that is published as results.json."""
    period: Period | None = None
    name: str | None = None
    currency: str | None = None
    language: Language = "en"
    timezone: str | None = None
    simulated: bool = False
    provisional: bool = False
    """Whether the log may not yet cover the whole period."""
    sources: Sequence[Source] = ()
    corrected_stops: int = 0
    """The rows of the whole log that are corrected, split or left out."""
    left_out_stops: int = 0
    lapsed_corrections: int = 0
    """Those that no longer apply, since an import took away or moved their rows."""
    causes_snippet: str = ""
    """Lines for the plant file that class the unknown reasons."""
    stops: Mapping[int, LoggedStop] = field(default_factory=dict)
    """By id, the latest of the top problems, and the longest."""
    hour_values: Mapping[str, float] = field(default_factory=dict)
    """By machine, where the plant file gives the value of an hour."""
    calendar_asked: bool = False
    """Whether the plant file says anything of the PPR calendar."""
    issued_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def reading_doubted(self) -> bool:
        return any(source.doubts for source in self.sources)

    @property
    def wording(self) -> Wording:
        return Wording(self.language, self.currency, self.timezone, self.analysis.descriptions if self.analysis else {})
