"""What the statistical tests conclude."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Floats
from .notebook import html_table

LEVEL = 0.05


def checked_confidence(confidence: float) -> float:
    if not 0.5 <= confidence <= 0.9999:
        raise ValueError(f"confidence must lie between 0.5 and 0.9999, not {confidence}")
    return float(confidence)


@dataclass(frozen=True)
class Verdict:
    """A test's statistic, and the chance of one as extreme if the hypothesis is true."""

    statistic: float
    p_value: float

    @property
    def rejected(self) -> bool:
        return self.p_value <= LEVEL


@dataclass(frozen=True)
class Difference:
    """One sample against another, or against all the rest."""

    first: str
    second: str | None
    """None for all the rest."""
    tests: dict[str, Verdict]
    """ks, mann_whitney, savage and cox, each corrected across the pairs; against the rest, cox alone."""
    rate_ratio: float
    """How many times faster the first sample's durations end: above 1, they are shorter."""
    differs: bool


@dataclass(frozen=True)
class Comparison:
    """Whether several samples come from one law."""

    compared: tuple[str, ...]
    """The samples that have more than two complete values."""
    differences: tuple[Difference, ...]
    """Every pair of up to 12 samples, or else each against the rest; the clearest difference first."""
    overall: Verdict | None
    """The k-sample log-rank test, past 12 samples."""
    p_value: float
    alike: bool


@dataclass(frozen=True)
class Trend:
    """Whether stops grow more or less frequent with operating time. A positive statistic means more."""

    laplace: Verdict
    lewis_robinson: Verdict
    p_value: float
    direction: Literal["worsening", "improving", "none"]
    power_law_shape: float
    """The expected number of stops by operating hour t is (t / scale)^shape."""
    power_law_scale_hours: float

    def _repr_html_(self) -> str:
        tests = {"laplace": self.laplace, "lewis_robinson": self.lewis_robinson}
        rows = [(name, test.statistic, test.p_value) for name, test in tests.items()]
        caption = f"Trend: {self.direction} (p = {self.p_value:.2g}); power-law shape {self.power_law_shape:.3g}"
        return html_table(caption, ("test", "statistic", "p_value"), rows)


@dataclass(frozen=True)
class ProcessChecks:
    """The tests of one class of stop. Each is None where there is too little data for it."""

    trend: Trend | None = None
    up_periods: Comparison | None = None
    """Between years, named as 2026, or in a short log quarters, named as 2026-Q3."""
    down_periods: Comparison | None = None
    successive_ups: dict[str, Verdict] | None = None
    """spearman and kendall; the statistic is the correlation."""
    up_and_repair: dict[str, Verdict] | None = None
    ppr_clock_fit: Verdict | None = None
    """Where only PPR renews: the Anderson–Darling test of the failure model. The tests of up times then allow for
    the age since PPR."""


Fault = Literal[
    "worsening",
    "improving",
    "up_periods_differ",
    "down_periods_differ",
    "ups_depend",
    "repair_depends_on_up",
    "no_up_law",
    "no_down_law",
]


@dataclass(frozen=True)
class Violation:
    """One thing that contradicts the model, after the correction across tests."""

    cause: str
    """The class of stop: mech, tech or other."""
    fault: Fault
    p_value: float
    """Of the test alone."""


@dataclass(frozen=True)
class MachineVerdict:
    """Whether the renewal model holds for a machine's mech failures, on which the advice rests."""

    status: Literal["holds", "only_ppr_renews", "no_law_fits", "broken", "too_little_data"]
    findings: tuple[Violation, ...]
    """Those of mech first. Findings of the other classes leave the status as it is."""
    tests: int
    """How many tests the verdict rests on."""

    @property
    def doubted(self) -> bool:
        """Whether all that rests on the machine's failure model must be flagged."""
        return any(finding.cause == "mech" for finding in self.findings)


def holm(p_values: Floats) -> Floats:
    """Holm's corrected p-values: the chance of any false rejection in the family stays within the level."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)
