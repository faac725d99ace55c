"""The storeroom: a reorder point and an order quantity for each part, at a fill rate."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...stats.arrays import Floats
from ..inputs import ModelInputs
from ..settings import YEAR_HOURS
from ..usage import Usage
from .demand.counted import usage_of
from .demand.failure_process import FailureProcess
from .installed_base import InstalledBase, installed_base
from .reorder_points import LeadTimeDemand, economic_lot
from .results import DemandSource, StoredPart, Storeroom, UnusedPart
from .settings import Part, SparesSettings

_MOST_A_YEAR = 1e9


class _Stream(NamedTuple):
    """Unplanned demand for a part, with the count that its rate rests on, if any."""

    per_hour: float
    usage: Usage | None

    def variance(self, hours: float) -> float:
        """Bursts multiply the Poisson variance, and a rate from n pieces is itself unsure by 1/√n."""
        mean = self.per_hour * hours
        if self.usage is None or not self.usage.pieces:
            return mean
        return self.usage.dispersion(hours) * mean * (1 + mean / self.usage.pieces)


def plan_storeroom(
    settings: SparesSettings, inputs: ModelInputs, repair_choices: Mapping[str, str] | None = None
) -> Storeroom | None:
    """None without `fill_rate`. A block with repair options takes the part chosen for it, or else its first."""
    policy = settings.spares
    if not settings.parts or policy.fill_rate is None:
        return None
    by_lives = _streams_of_lives(installed_base(settings, inputs), inputs, repair_choices or {})
    demands = {name: _demand(name, part, by_lives.get(name, []), inputs) for name, part in settings.parts.items()}
    used = {name: settings.parts[name] for name, (_, streams) in demands.items() if streams is not None}
    parts, streams = list(used.values()), [demands[name][1] or [] for name in used]
    days = [part.lead_time_days if part.turnaround_days is None else part.turnaround_days for part in parts]
    unplanned = np.array([sum(stream.per_hour for stream in each) for each in streams], dtype=np.float64)
    variance = np.array(
        [sum(stream.variance(24 * n) for stream in each) for each, n in zip(streams, days, strict=True)]
    )
    planned, price = np.array([(part.planned_per_year, part.price) for part in parts]).reshape(-1, 2).T
    hours, yearly = 24 * np.array(days), unplanned * YEAR_HOURS + planned
    _refuse_endless_demand(list(used), unplanned * YEAR_HOURS)

    repairable = np.array([part.turnaround_days is not None for part in parts], dtype=bool)
    quantity = np.where(repairable, 1, economic_lot(yearly, policy.delivery_cost, policy.holding_rate * price))
    demand = LeadTimeDemand(unplanned * hours, variance)
    met = demand.as_met_by_a_demand()
    point = met.reorder_point(quantity, np.array([part.fill_rate or policy.fill_rate for part in parts]))
    on_top = np.ceil(planned * hours / YEAR_HOURS - 1e-9).astype(np.int64)
    average = demand.average_on_hand(point, quantity) + on_top - planned * hours / YEAR_HOURS
    columns = (point + on_top, quantity, met.fill_rate(point, quantity), yearly, hours / 24, demand.mean, average)
    stored = {
        name: _stored_part(part, demands[name][0], *row)
        for (name, part), *row in zip(used.items(), *(column.tolist() for column in columns), strict=True)
    }
    unused = {
        name: UnusedPart(part.on_hand, part.on_hand * part.price, part.description)
        for name, part in settings.parts.items()
        if name not in used
    }
    return _with_totals(policy.fill_rate, policy.delivery_cost, stored, unused)


def _streams_of_lives(base: InstalledBase, inputs: ModelInputs, chosen: Mapping[str, str]) -> dict[str, list[_Stream]]:
    """By part. The levels stand for years, so positions count at their long-run rate, whatever their ages today."""
    streams: dict[str, list[_Stream]] = {}
    for name, group in base.groups.items():
        if (part := chosen.get(name, group.repairs[0].part)) is not None:
            laws = ((process, count) for process, count in group.running if isinstance(process, FailureProcess))
            rate = sum(count * process.long_run_rate(YEAR_HOURS) for process, count in laws)
            usage = inputs.usage.get(base.logged_lives[name]) if name in base.logged_lives else None
            streams.setdefault(part, []).append(_Stream(rate, usage))
    return streams


def _demand(
    name: str, part: Part, by_lives: list[_Stream], inputs: ModelInputs
) -> tuple[DemandSource, list[_Stream] | None]:
    """What was counted comes before what a life implies. There are no streams for a part that is not used at all."""
    usage = usage_of(name, part, inputs)
    if usage is not None and usage.pieces:
        return "log" if part.is_logged else "last_year", [_Stream(usage.per_hour, usage)]
    if any(stream.per_hour for stream in by_lives):
        return "lives", by_lives
    return "planned", [] if part.planned_per_year else None


def _refuse_endless_demand(names: list[str], yearly: Floats) -> None:
    for place in np.flatnonzero(~(yearly <= _MOST_A_YEAR)):
        raise InputError(
            f"parts.{names[place]} would be used {yearly[place]:.2g} times a year: check that its life is in hours."
        )


def _stored_part(
    part: Part,
    source: DemandSource,
    point: int,
    quantity: int,
    fill_rate: float,
    yearly: float,
    days: float,
    failures: float,
    average: float,
) -> StoredPart:
    order_now = quantity * max(math.ceil((point + 1 - part.on_hand - part.on_order) / quantity), 0)
    excess = max(part.on_hand - point - quantity, 0)
    return StoredPart(
        part_number=part.part_number,
        reorder_point=point,
        order_quantity=quantity,
        minimum=point + 1,
        maximum=point + quantity,
        fill_rate=fill_rate,
        demand_from=source,
        yearly_demand=yearly,
        lead_time_days=days,
        expected_failures=failures,
        repairable=part.turnaround_days is not None,
        price=part.price,
        average_value=average * part.price,
        on_hand=part.on_hand,
        on_order=part.on_order,
        order_now=order_now,
        order_cost=order_now * part.price,
        excess=excess,
        excess_value=excess * part.price,
        description=part.description,
    )


def _with_totals(
    fill_rate: float, delivery_cost: float, parts: dict[str, StoredPart], unused: dict[str, UnusedPart]
) -> Storeroom:
    lines, unused_value = parts.values(), math.fsum(part.value for part in unused.values())
    return Storeroom(
        fill_rate=fill_rate,
        delivery_cost=delivery_cost,
        average_value=math.fsum(part.average_value for part in lines),
        maximum_value=math.fsum(part.maximum * part.price for part in lines),
        value_on_hand=math.fsum(part.on_hand * part.price for part in lines) + unused_value,
        excess_value=math.fsum(part.excess_value for part in lines),
        unused_value=unused_value,
        order_cost=math.fsum(part.order_cost for part in lines),
        parts=parts,
        unused=unused,
    )
