"""For the machines that lose most to mech failures: what a standby, a store and faster repairs would each give."""

from typing import Literal

from ...stats.failure_model import FailureModel
from ...stats.repairable.steady_state import equivalent_renewal, steady_state
from ...stats.thresholds import MOST_ABOVE_THE_LOG, PLANNED_DRAWS, YEAR_HOURS
from ..guard import Contradiction, model_contradiction
from ..inputs import MachineHistory, ModelInputs
from .inputs import likely_range
from .rbd.availability import cold_pair
from .results import Caveat, MachineReserve, Remedy

MACHINES = 3
STORE_HOURS = 4.0
_STORE_FITS, _STANDBY_FITS = 0.7, 0.8  # The share of the downtime that each must remove to be the kind that fits.


def worst_machines(evidence: ModelInputs) -> tuple[dict[str, MachineReserve], dict[str, Contradiction]]:
    """Ranked by the hours that their mech failures took; and those withheld. Retired machines are left out."""
    known = [(name, record, model) for name, record in evidence.machines.items() if (model := _usable(record))]
    known.sort(key=lambda entry: (-(entry[1].mech_hours or entry[1].failures * entry[2].repair_hours), entry[0]))
    worst = known[:MACHINES]
    withheld = {name: fault for name, record, model in worst if (fault := model_contradiction(model, record))}
    return {
        name: _remedies(model, record, evidence.working_share(name))
        for name, record, model in worst
        if name not in withheld
    }, withheld


def _usable(record: MachineHistory) -> FailureModel | None:
    model = record.model
    return model if model and model.repair and not record.retired and record.mech_hours != 0 else None


def _down_shares(model: FailureModel) -> tuple[float, float, float, float]:
    """Today; with a cold twin and one crew; with a store that is full at each failure; and with repairs halved."""
    assert model.repair is not None
    life, repair = model.life, model.repair
    cycle = life.mean + repair.mean
    uncovered = max(repair.mean - float(repair.limited_mean(STORE_HOURS)), 0.0)
    halved = repair.mean / (2 * life.mean + repair.mean)
    return repair.mean / cycle, cold_pair(life, repair).down, uncovered / cycle, halved


def _remedies(model: FailureModel, record: MachineHistory, working_share: float) -> MachineReserve:
    renewing, today = equivalent_renewal(model, record.profile), steady_state(model, record.profile)
    shares = _down_shares(renewing)
    draws = [_down_shares(draw) for draw in renewing.draws[:PLANNED_DRAWS] if draw.repair]
    yearly_down_hours = YEAR_HOURS * working_share * today.failures_per_hour * model.repair_hours
    if record.mech_hours and record.observed_hours:  # A law borrowed from its group may far outdo its own log.
        logged = YEAR_HOURS * working_share * record.mech_hours / record.observed_hours
        yearly_down_hours = min(yearly_down_hours, MOST_ABOVE_THE_LOG * logged)

    def remedy(place: int) -> Remedy:
        saved, saved_range = shares[0] - shares[place], likely_range(1 - draw[place] / draw[0] for draw in draws)
        return Remedy(1 - shares[place], saved / shares[0], saved_range, saved / shares[0] * yearly_down_hours)

    standby, store, halved_repair = remedy(1), remedy(2), remedy(3)
    caveats: tuple[Caveat, ...] = ("average_rate",) if renewing.clock != model.clock else ()
    return MachineReserve(
        availability=1 - shares[0],
        standby=standby,
        store=store,
        halved_repair=halved_repair,
        store_hours=STORE_HOURS,
        refill_speed_ratio=store.availability / (1 - shares[0]),
        fits=_kind(standby, store),
        caveats=(*caveats, "doubted_log") if record.doubted else caveats,
    )


def _kind(standby: Remedy, store: Remedy) -> Literal["structural", "time", "load"]:
    """Slack costs less than a second machine, so it comes first. Load is left for what fails too often for either."""
    if store.saved_share >= _STORE_FITS:
        return "time"
    return "structural" if standby.saved_share >= _STANDBY_FITS else "load"
