"""What if: the same plant with other laws, costs or crews."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from ...errors import InputError
from ...stats.failure_model import FailureModel
from ...stats.repairable.steady_state import with_wear_alone
from ..inputs import MachineHistory, ModelInputs
from .machines import PlannedMachine, Unit, by_length, life_model, repair_law
from .results import Scenario, Schedule
from .schedule.infeasibility import ImpossiblePlan
from .schedule.planner import Planner
from .settings import MachineChange, ScenarioSettings, UnitChange

_MACHINE_KEYS = ("output_per_hour", "repair_cost_per_hour", "ppr_cost_per_hour", "ppr_count")
_UNIT_KEYS = ("ppr_hours", "failure_cost", "ppr_cost")


def plan_scenario(
    name: str,
    given: ScenarioSettings,
    machines: Sequence[PlannedMachine],
    today: Schedule,
    planner: Planner,
    evidence: ModelInputs,
) -> Scenario:
    where = f"scenarios.{name}.machines"
    _refuse_unknown(
        where, given.machines, [*today.machines, *today.not_planned], "machine of the log or the plant file"
    )
    changed = [
        _changed_machine(f"{where}.{each.name}", each, given.machines[each.name], evidence)
        if each.name in given.machines
        else each
        for each in machines
    ]
    try:
        schedule = planner.schedule(changed, given.crews or today.crews, today.not_planned)
    except ImpossiblePlan as fault:
        return Scenario(tuple(given.machines), None, None, fault.constraint)
    return Scenario(tuple(given.machines), schedule, schedule.income - today.income, None)


def _refuse_unknown(where: str, names: Iterable[str], known: list[str], what: str) -> None:
    for name in names:
        if name not in known:
            nearest = get_close_matches(name, known, 1)
            raise InputError(
                f"{where}.{name} is no {what}: " + (f"did you mean {nearest[0]}?" if nearest else "remove it.")
            )


def _changed_machine(
    where: str, machine: PlannedMachine, change: MachineChange, evidence: ModelInputs
) -> PlannedMachine:
    names = [unit.name for unit in machine.units if unit.name]
    _refuse_unknown(f"{where}.units", change.units, names, "unit with a law and a PPR length")
    if names and change.life:
        raise InputError(f"{where}.life cannot stand for a machine with units: give it to a unit, or use life_factor.")
    record = evidence.machines.get(machine.name, MachineHistory())
    units = []
    for unit in machine.units:
        own, own_record = change.units.get(unit.name, UnitChange()), record.units.get(unit.name, record)
        unit = _changed_unit(_changed_unit(unit, change, evidence, own_record), own, evidence, own_record)
        model = _stretched(unit.model, change.life_factor * own.life_factor, change.repair_factor * own.repair_factor)
        units.append(replace(unit, model=model, **_given(own, ["ppr_count"])))
    rest = machine.rest and _changed_unit(machine.rest, change, evidence, record)
    rest = rest and replace(rest, model=_stretched(rest.model, change.life_factor, change.repair_factor))
    return replace(machine, units=by_length(units), rest=rest, **_given(change, _MACHINE_KEYS))


def _given(change: UnitChange, keys: Iterable[str]) -> dict[str, object]:
    return {key: getattr(change, key) for key in keys if getattr(change, key) is not None}


def _changed_unit(unit: Unit, change: UnitChange, evidence: ModelInputs, record: MachineHistory) -> Unit:
    model = unit.model
    if change.life:
        life = life_model(change.life, change.clock, change.repair_effect, evidence, record)
        life = with_wear_alone(life, record.profile)
        same_age = {"age_hours": model.age_hours} if life.clock == model.clock else {}
        model, unit = life.with_fields(repair=model.repair, **same_age), replace(unit, untested=False)
    if change.repair:
        model = model.with_fields(repair=repair_law(change.repair, evidence))
    if change.age_hours is not None:
        model, unit = model.with_fields(age_hours=change.age_hours), replace(unit, run_hours=change.age_hours)
    if change.longest_run_days:
        unit = replace(unit, longest_run_hours=24 * change.longest_run_days, longest_run_from_log=False)
    return replace(unit, model=model, **_given(change, _UNIT_KEYS))


def _stretched(model: FailureModel, life_factor: float, repair_factor: float) -> FailureModel:
    if life_factor == repair_factor == 1:
        return model
    return replace(
        model,
        life=model.life.stretched(life_factor),
        repair=model.repair and model.repair.stretched(repair_factor),
        draws=tuple(_stretched(draw, life_factor, repair_factor) for draw in model.draws),
    )
