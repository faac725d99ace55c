"""The forecasts of one class of stop, for any machines and totals, from any edge of the history."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers
from .counts import CountMixtures
from .down_hours import HoursDraws, RepairPool, exponential_draws
from .history import FAILURE_CAUSES, FleetHistory, Repairs, classes_of
from .mixture import Mixture, lasting_variance
from .results import Forecast, ForecastRate, Method, PastForecast, PredictionInterval


class Forecaster:
    """A series is a machine or a total of machines, and the totals are numbered after the machines."""

    def __init__(
        self, history: FleetHistory, cause: str, origins: Sequence[int], totals: Sequence[Integers], seed: int = 0
    ) -> None:
        self.history, self.seed, self._cause, self._totals = history, seed, cause, totals
        self.mixture = Mixture(history, cause, origins, totals)
        self.members = [*np.arange(len(history.names))[:, None], *totals]
        self.timed = self._by_series(~history.timed * 1) == 0
        self._failures = history.failures[:, :, classes_of(cause)].sum(axis=2)
        self._down_hours = history.down_hours[:, :, classes_of(cause)].sum(axis=2)
        self._pool: tuple[int, RepairPool] | None = None

    def failures(self, first: int, last: int) -> Integers:
        """Of each series, between two edges; so are the hours."""
        return self._by_series(self._failures[:, first:last].sum(axis=1))

    def down_hours(self, first: int, last: int) -> Floats:
        return self._by_series(self._down_hours[:, first:last].sum(axis=1))

    def observed_hours(self, first: int, last: int) -> Floats:
        return self._by_series(self.history.observed_hours[:, first:last].sum(axis=1))

    def draws(
        self, series: Integers, origin: int, hours: Floats
    ) -> Iterator[tuple[float, Integers, HoursDraws | None]]:
        """Each series' expected count, and its equally likely counts and down hours, in each machine's `hours`."""
        mixtures, pool = self.mixture.counts(series, origin, hours), self._pool_at(origin)
        found = zip(series.tolist(), mixtures.expected.tolist(), mixtures.quantiles(self.seed), strict=True)
        for each, expected, counts in found:
            timed = pool.timed and self.timed[each]
            yield expected, counts, pool.draws(self.members[each], counts, expected, hours) if timed else None

    def forecasts(self, series: Integers, origin: int, hours: Floats) -> list[Forecast]:
        working = self._by_series(hours)[series].tolist()
        found = zip(working, self.draws(series, origin, hours), strict=True)
        return [_forecast(each, *draws, "mixture") for each, draws in found]

    def rates(self, series: Integers, hours: Floats) -> list[ForecastRate]:
        """From the present on, for series that have some `hours` to come."""
        now = self.history.now
        mixtures, observed = self.mixture.counts(series, now, hours), self.observed_hours(0, now)[series]
        long_run = np.divide(self.failures(0, now)[series], observed, out=np.zeros(len(series)), where=observed > 0)
        doubt = np.sqrt(lasting_variance(mixtures)) / mixtures.expected
        rows = np.column_stack((mixtures.expected / self._by_series(hours)[series], doubt, long_run))
        return [ForecastRate(*row) for row in rows.tolist()]

    def past_forecasts(self, series: Integers, first_day: date, first: int, last: int) -> list[PastForecast]:
        """For the time between two edges, of series that failed before it. Only its observed hours are foreknown."""
        forecasts = self.forecasts(series, first, self.history.observed_hours[:, first:last].sum(axis=1))
        failures, down_hours = (
            self.failures(first, last)[series].tolist(),
            self.down_hours(first, last)[series].tolist(),
        )
        found = zip(failures, down_hours, forecasts, self._by_constant_mtbf(series, first, last), strict=True)
        return [
            PastForecast(first_day, count, hours if forecast.down_hours else None, forecast, constant)
            for count, hours, forecast, constant in found
        ]

    def _by_constant_mtbf(self, series: Integers, first: int, last: int) -> Iterator[Forecast]:
        failures, hours = self.failures(0, first)[series], self.observed_hours(first, last)[series]
        means = failures / self.observed_hours(0, first)[series] * hours
        repairs = self.down_hours(0, first)[series] / np.maximum(failures, 1)
        timed = self.timed[series] & self._pool_at(first).timed
        quantiles = CountMixtures.poisson(means).quantiles(self.seed)
        for row, (mean, working, counts) in enumerate(zip(means.tolist(), hours.tolist(), quantiles, strict=True)):
            down = exponential_draws(counts, mean, float(repairs[row]), working) if timed[row] else None
            yield _forecast(working, mean, counts, down, "constant_mtbf")

    def _by_series(self, by_machine: np.ndarray) -> np.ndarray:
        totals = np.array([by_machine[members].sum() for members in self._totals], by_machine.dtype)
        return np.concatenate((by_machine, totals))

    @cached_property
    def _repairs(self) -> tuple[Repairs, Integers]:
        """By machine and then by length, and their order by length alone."""
        repairs, classes = self.history.repairs, np.arange(len(FAILURE_CAUSES))[classes_of(self._cause)]
        repairs = repairs[np.isin(repairs.cause, classes) & self.history.timed[repairs.machine]]
        repairs = repairs[np.lexsort((repairs.hours, repairs.machine))]
        return repairs, np.argsort(repairs.hours, kind="stable")

    def _pool_at(self, origin: int) -> RepairPool:
        if self._pool is None or self._pool[0] != origin:
            self._pool = origin, RepairPool(self.history, *self._repairs, origin)
        return self._pool[1]


def _forecast(hours: float, expected: float, counts: Integers, down: HoursDraws | None, method: Method) -> Forecast:
    down_hours = down and PredictionInterval.of(down.expected, down.values)
    return Forecast(hours, PredictionInterval.of(expected, counts), down_hours, method)
