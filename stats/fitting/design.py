"""Many samples laid out for their likelihoods: flat arrays of log hours, with ties counted once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..distributions.sample import Sample

LOG_OF_ZERO = -1e5
"""Far enough down for every law to give it no probability, and finite, so that 0 × it is 0."""


@dataclass(frozen=True, eq=False)
class Rows:
    """How a flat array divides among samples.

    A lone sample broadcasts instead, so that it can be evaluated at many parameters at once.
    """

    counts: Integers

    def spread(self, per_row: Floats) -> Floats:
        return per_row[:, None] if len(self.counts) == 1 else np.repeat(per_row, self.counts)

    def total(self, values: Floats) -> Floats:
        if len(self.counts) == 1:
            return np.add.reduce(values, axis=-1)
        totals = np.zeros(len(self.counts))
        totals[self._filled] = np.add.reduceat(values, self._starts)
        return totals

    def largest(self, values: Floats) -> Floats:
        if len(self.counts) == 1:
            return np.maximum.reduce(values, axis=None, initial=-np.inf, keepdims=True).reshape(1)
        largest = np.full(len(self.counts), -np.inf)
        largest[self._filled] = np.maximum.reduceat(values, self._starts)
        return largest

    @cached_property
    def _filled(self) -> Integers:
        return np.flatnonzero(self.counts)

    @cached_property
    def _starts(self) -> Integers:
        return (np.cumsum(self.counts) - self.counts)[self._filled]


@dataclass(frozen=True, eq=False)
class Values:
    """The values of one kind. `ends` holds one array of log hours, or the low and high ends of intervals."""

    rows: Rows
    ends: tuple[Floats, ...]
    ties: Floats | None = None

    def __len__(self) -> int:
        return len(self.ends[0])

    def total(self, values: Floats) -> Floats:
        return self.rows.total(values if self.ties is None else values * self.ties)

    def take(self, keep: Flags) -> "Values":
        kept = np.repeat(keep, self.rows.counts)
        ties = None if self.ties is None else self.ties[kept]
        return Values(Rows(self.rows.counts[keep]), tuple(end[kept] for end in self.ends), ties)


@dataclass(frozen=True, eq=False)
class Observations:
    """Hours are divided by each sample's `unit`, so that no fit depends on the unit of time."""

    exact: Values
    rounded: Values
    censored: Values
    unit: Floats
    complete_count: Floats
    constant: Floats
    """What the log-likelihood of log hours lacks of that of hours."""
    has_scale: Flags
    """Whether the likelihood has a maximum at a fixed shape."""
    has_shape: Flags
    """Whether it has one when the shape is free."""

    def __len__(self) -> int:
        return len(self.unit)

    def take(self, keep: Flags) -> "Observations":
        if keep.all():
            return self
        parts = (part.take(keep) for part in (self.exact, self.rounded, self.censored))
        per_row = (self.unit, self.complete_count, self.constant, self.has_scale, self.has_shape)
        return Observations(*parts, *(values[keep] for values in per_row))  # pyright: ignore[reportArgumentType]

    def outlasting(self, hours: float) -> "Observations":
        """The same values, given that none could have been shorter than `hours`.

        Dividing each one's chance by that of lasting so long is to count a value censored there −1 times.
        """
        part, (logs,) = self.censored, self.censored.ends
        assert part.ties is not None
        places, values = np.cumsum(part.rows.counts), self.complete_count + part.total(np.ones(len(part)))
        ends, ties = np.insert(logs, places, np.log(hours / self.unit)), np.insert(part.ties, places, -values)
        return replace(self, censored=Values(Rows(part.rows.counts + 1), (ends,), ties))

    @cached_property
    def exact_sums(self) -> tuple[Floats, Floats]:
        """Σ ln x and Σ x over the exact values."""
        (logs,) = self.exact.ends
        return self.exact.total(logs), self.exact.total(np.exp(logs))


def lay_out(hours: Floats, complete: Flags, resolution: float, narrow: float = 0.02) -> Observations:
    """Lay out samples given as rows; NaN pads a short row. The caller silences floating-point warnings.

    An interval no wider than `narrow` times both its value and the sample's deviation counts as an exact value. That
    errs by about narrow² / 24 in its log-probability.
    """
    censored = ~complete & (hours > 0)
    complete = complete & (hours >= 0)
    count = complete.sum(axis=1).astype(np.float64)
    values = np.where(complete, hours, 0.0)
    mean = values.sum(axis=1) / count
    unit = np.where(mean > 0, mean, resolution or 1.0)
    relative, half = hours / unit[:, None], resolution / 2 / unit

    exact = complete
    if resolution:
        deviation = np.sqrt(np.where(complete, (relative - 1) ** 2, 0.0).sum(axis=1) / count) * unit
        exact = complete & (narrow * np.minimum(hours, deviation[:, None]) >= resolution)
    exact_part = Values(Rows(exact.sum(axis=1)), (np.log(relative[exact]),))
    log_width = np.log(2 * half) if resolution else -np.log(unit)
    constant = exact_part.rows.counts * log_width - exact_part.total(exact_part.ends[0])

    latest_start = np.maximum(values.max(axis=1) - resolution / 2, np.where(censored, hours, 0.0).max(axis=1))
    earliest_end = np.where(complete, hours, np.inf).min(axis=1) + resolution / 2
    # If one moment suits every value, the likelihood rises for ever as the law closes in on that moment.
    has_shape = (latest_start > earliest_end * (1 + 1e-9)) & (values.max(axis=1) > resolution / 2)
    has_scale = (count > 0) & (latest_start > 0)
    rounded_part = _rounded(relative, complete & ~exact, half) if resolution else _nothing(len(hours))
    return Observations(
        exact_part, rounded_part, _censored(relative, censored), unit, count, constant, has_scale, has_shape
    )


def lay_out_spans(sample: Sample) -> Observations:
    """Lay out one sample with inspection intervals or late entry. The caller silences floating-point warnings.

    A unit that entered late counts once more, −1 times, as censored at its entry.
    """
    (low, high), failed = sample.failure_spans(), sample.complete
    count, unit = np.count_nonzero(failed), high[failed].mean() if failed.any() else 1.0
    low, high = low / unit, high / unit
    exact, within = low == high, failed & (low < high)
    exact_part = Values(Rows(np.array([np.count_nonzero(exact)])), (np.log(low[exact]),))

    spans, ties = np.unique(low[within] + 1j * high[within], return_counts=True)  # Complex numbers sort as pairs.
    ends = np.where(spans.real > 0, np.log(spans.real), LOG_OF_ZERO), np.log(spans.imag)
    rounded_part = Values(Rows(np.array([len(spans)])), ends, ties.astype(np.float64))

    entries = np.empty(0) if sample.entry_hours is None else sample.entry_hours / unit
    left, leaving = np.unique(low[~failed & (low > 0)], return_counts=True)
    entered, entering = np.unique(entries[entries > 0], return_counts=True)
    ages, ties = np.concatenate((left, entered)), np.concatenate((leaving, -entering), dtype=np.float64)
    censored_part = Values(Rows(np.array([len(ages)])), (np.log(ages),), ties)

    constant = -exact_part.ends[0].sum() - len(exact_part) * np.log(unit)
    has_scale = count > 0 and (low > (entries if len(entries) else 0.0)).any()
    has_shape = has_scale and low.max() > high.min() * (1 + 1e-9)
    per_row = (np.array([each]) for each in (unit, float(count), constant, has_scale, has_shape))
    return Observations(exact_part, rounded_part, censored_part, *per_row)


def _nothing(samples: int) -> Values:
    return Values(Rows(np.zeros(samples, np.int64)), (np.empty(0), np.empty(0)))


def _rounded(relative: Floats, chosen: Flags, half: Floats) -> Values:
    rows, values, ties = _distinct(relative, chosen)
    reach = np.repeat(half, rows.counts)
    low = np.where(values > reach, np.log(values - reach), LOG_OF_ZERO)
    return Values(rows, (low, np.log(values + reach)), ties)


def _censored(relative: Floats, chosen: Flags) -> Values:
    rows, values, ties = _distinct(relative, chosen)
    return Values(rows, (np.log(values),), ties)


def _distinct(values: Floats, chosen: Flags) -> tuple[Rows, Floats, Floats]:
    """The distinct chosen values of each row, and how often each occurs."""
    if not chosen.any():
        return Rows(np.zeros(len(values), np.int64)), np.empty(0), np.empty(0)
    ordered = np.sort(np.where(chosen, values, np.inf), axis=1)
    present = ordered < np.inf
    first = present.copy()
    first[:, 1:] &= ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(np.append(first[present], True))
    return Rows(first.sum(axis=1)), ordered[first], (starts[1:] - starts[:-1]).astype(np.float64)
