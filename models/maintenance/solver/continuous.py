"""The continuous grid: slots to solve on, and the polish that follows."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ....stats.arrays import Floats
from ..costs import Calendar, Pricing, stops_of
from ..horizon import INSTANT, Horizon
from ..machines import PlannedMachine
from .network import Kept, booked_times

_STEPS_HOURS = (0.125, 0.25, 0.5, 1, 2, 4, 8, 12, 24, 48, 96, 192, 384)
_MOST_POLISHED = 400


def continuous_slots(machines: Sequence[PlannedMachine], horizon: Horizon, fineness: int = 1) -> Floats:
    """An even grid, with the moments that a rule may force: the ends of the horizon, and runs as long as allowed."""
    units = [unit for machine in machines for unit in machine.units]
    most = fineness * (1100 if len(units) == 1 else 740 if len(units) <= 4 else 370)
    step = next(step for step in _STEPS_HOURS if horizon.hours / step <= most)
    slots = [np.arange(horizon.settings.start_hour % step, horizon.hours, step), np.zeros(1)]
    for unit in units:
        slots.append(np.array([horizon.hours - unit.ppr_hours]))
        if unit.longest_run_hours and unit.first_stop_by < horizon.hours:
            latest = np.arange(max(unit.first_stop_by, 0), horizon.hours, unit.longest_run_hours + unit.ppr_hours)
            slots.append(latest[:most])
    starts = np.unique(np.concatenate(slots))
    return starts[(starts >= 0) & (starts < horizon.hours)]


def polished(
    machines: Sequence[PlannedMachine],
    calendars: Sequence[Calendar],
    pricing: Pricing,
    crews: int | None,
    kept: Mapping[str, Kept],
) -> list[Calendar]:
    """The same stops, in the same order on each machine and crew, at the best times."""
    from scipy import optimize

    problem = _Polish(machines, calendars, pricing, crews)
    if not 0 < len(problem.starts) <= _MOST_POLISHED:
        return list(calendars)
    low, high = problem.bounds(kept)
    rows, limits = problem.rules()
    # SLSQP starts from a unit Hessian, so times are scaled by a typical stretch and the loss by a stretch's loss.
    hours = pricing.horizon.hours * len(machines) / (len(problem.starts) + len(machines))
    money = max(problem.loss(problem.starts)[0], 1e-9) / (len(problem.starts) + 1)

    def scaled(point: Floats) -> tuple[float, Floats]:
        loss, slope = problem.loss(point * hours)
        return loss / money, slope * hours / money

    found = optimize.minimize(
        scaled,
        problem.starts / hours,
        jac=True,
        method="SLSQP",
        bounds=optimize.Bounds(low / hours, high / hours),  # pyright: ignore[reportArgumentType]
        constraints=[optimize.LinearConstraint(rows, ub=limits / hours)] if len(rows) else [],  # pyright: ignore[reportArgumentType]
        options={"maxiter": 60, "ftol": 1e-9},
    )
    starts = np.clip(found.x * hours, low, high)
    better = problem.loss(starts)[0] < problem.loss(problem.starts)[0] and (rows @ starts <= limits + INSTANT / 2).all()
    return problem.calendars(starts) if better else list(calendars)


class _Polish:
    """The loss as a function of the start times of all the stops."""

    def __init__(
        self, machines: Sequence[PlannedMachine], calendars: Sequence[Calendar], pricing: Pricing, crews: int | None
    ) -> None:
        self._machines, self._pricing, self._crews = machines, pricing, crews
        stops = [stops_of(*pair) for pair in zip(machines, calendars, strict=True)]
        self.starts, self._hours = (np.concatenate(column) for column in zip(*stops, strict=True))
        self._stops = np.split(np.arange(len(self.starts)), np.cumsum([len(starts) for starts, _ in stops])[:-1])
        self._jobs = [
            [own[np.searchsorted(self.starts[own], jobs)] for jobs in calendar]
            for own, calendar in zip(self._stops, calendars, strict=True)
        ]

    def calendars(self, starts: Floats) -> list[Calendar]:
        return [tuple(starts[each] for each in jobs) for jobs in self._jobs]

    def loss(self, starts: Floats) -> tuple[float, Floats]:
        """The part of the loss that depends on the times, and its gradient."""
        pricing, total, slope = self._pricing, 0.0, np.zeros(len(starts))
        for machine, own, jobs in zip(self._machines, self._stops, self._jobs, strict=True):

            def working(times: Floats, machine: PlannedMachine = machine) -> Floats:
                return pricing.stopped_hours(machine, times - 0.005, 0.01) / 0.01

            total += machine.output_per_hour * pricing.stopped_hours(machine, starts[own], self._hours[own]).sum()
            slope[own] += machine.output_per_hour * (working(starts[own] + self._hours[own]) - working(starts[own]))
            for unit, at in zip(machine.units, jobs, strict=True):
                stretches = pricing.stretches(machine, unit, starts[at])
                first, later = pricing.curve(machine, unit, "first"), pricing.curve(machine, unit, "later")
                total += first(stretches[0]) + later(stretches[1:]).sum()
                rates = np.append(first.slope(stretches[:1]), later.slope(stretches[1:]))
                slope[at] += rates[:-1] * working(starts[at]) - rates[1:] * working(starts[at] + unit.ppr_hours)
        return float(total), slope

    def bounds(self, kept: Mapping[str, Kept]) -> tuple[Floats, Floats]:
        horizon = self._pricing.horizon
        low, high = np.zeros(len(self.starts)), horizon.hours - self._hours
        pinned = np.zeros(len(self.starts), dtype=bool)
        for machine, own, jobs in zip(self._machines, self._stops, self._jobs, strict=True):
            fixed = np.concatenate([booked_times(machine, horizon), *kept.get(machine.name, Kept((), 0)).calendar])
            pinned[own] = (np.abs(self.starts[own, None] - fixed) <= INSTANT).any(axis=1)
            for unit, at in zip(machine.units, jobs, strict=True):
                high[at[:1]] = np.minimum(high[at[:1]], unit.first_stop_by)
                earliest = horizon.hours - unit.ppr_hours - (unit.longest_run_hours or np.inf)
                low[at[-1:]] = np.maximum(low[at[-1:]], earliest)
        return np.where(pinned, self.starts, np.minimum(low, self.starts)), np.where(
            pinned, self.starts, np.maximum(high, self.starts)
        )

    def rules(self) -> tuple[Floats, Floats]:
        """Rows of start[a] − start[b] ≤ limit: no overlap on a machine or a crew, and no run above its cap."""
        chains = self._stops + self._crew_chains()
        rules = [(a, b, -self._hours[a]) for chain in chains for a, b in pairwise(chain)]
        for machine, jobs in zip(self._machines, self._jobs, strict=True):
            for unit, at in zip(machine.units, jobs, strict=True):
                if unit.longest_run_hours:
                    rules += [(b, a, unit.longest_run_hours + unit.ppr_hours) for a, b in pairwise(at)]
        rows = np.zeros((len(rules), len(self.starts)))
        for row, (a, b, _) in zip(rows, rules, strict=True):
            row[[a, b]] = 1, -1
        return rows, np.array([limit for _, _, limit in rules])

    def _crew_chains(self) -> list[np.ndarray]:
        """Each stop goes to the crew that has been free longest."""
        chains: list[list[int]] = [[] for _ in range(min(self._crews or 0, len(self.starts)))]
        free = np.full(len(chains), -np.inf)
        for stop in np.argsort(self.starts, kind="stable") if chains else ():
            crew = int(free.argmin())
            chains[crew].append(stop)
            free[crew] = self.starts[stop] + self._hours[stop]
        return [np.array(chain, dtype=int) for chain in chains]
