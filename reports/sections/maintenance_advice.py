"""What the PPR calendar means for each machine, in words."""

from ...models.maintenance.advice import SHORTER, SURE
from ...models.maintenance.results import MachinePlan, Saving, Schedule
from ..content import Action, Finding, Sureness, sureness_of
from ..wording import Wording

_MANY = 1e6


def is_priced(schedule: Schedule) -> bool:
    return any(machine.costs_given for machine in schedule.machines.values())


def amount(say: Wording, value: float | None, priced: bool) -> str:
    """With no costs given, an hour of output is worth 1, so a loss is hours."""
    return say.money(value) if priced else say.hours(value)


def baseline_saving(machine: MachinePlan) -> Saving:
    """Against today's practice where the log shows it, and otherwise against no PPR."""
    return machine.today.saving if machine.today else machine.saving


def finding(name: str, machine: MachinePlan, schedule: Schedule, say: Wording) -> Finding:
    values = {"machine": name, "count": machine.ppr_count, "run": _run_hours(machine.ppr_count, schedule)}
    if machine.ppr_pays == "pays":
        key = "pays" if machine.ppr_count else "pays_unplanned"
    else:
        key = "too_few" if machine.ppr_pays == "unsure" and machine.chance_ppr_pays is None else machine.ppr_pays
    sentences = [
        *_why(machine, say),
        *_against_today(machine, say),
        *_instead(machine, say),
        *_steadiness(machine, say),
        *([say("maintenance.advice.doubted")] if machine.doubted else []),
    ]
    tone = "good" if machine.ppr_pays == "pays" else "neutral"
    return Finding(say(f"maintenance.advice.{key}", **values), " ".join(sentences), tone, _verdict_sureness(machine))


def _verdict_sureness(machine: MachinePlan) -> Sureness:
    chance = machine.chance_ppr_pays
    if machine.doubted or machine.ppr_pays == "unsure":
        return "tentative"
    return sureness_of(chance if chance is None or machine.ppr_pays == "pays" else 1 - chance)


def _run_hours(count: int, schedule: Schedule) -> float:
    return 24 * schedule.days / (count + 1)


def _why(machine: MachinePlan, say: Wording) -> list[str]:
    sentences = []
    if machine.chance_ppr_pays is not None:
        sentences.append(say("maintenance.advice.chance", chance=machine.chance_ppr_pays))
    if machine.units and machine.ppr_count:
        jobs = [say("maintenance.advice.job", unit=unit, count=each.ppr_count) for unit, each in machine.units.items()]
        sentences.append(say("maintenance.advice.jobs", jobs=say.names(jobs, 8)))
    if machine.ppr_pays == "pays" and machine.ppr_count and not (machine.today and machine.today.ppr_count):
        sentences.append(_saving_sentence("no_ppr", machine.saving, machine, say))
    if machine.ppr_pays != "pays" and machine.ppr_count and not (machine.today and machine.today.held):
        capped = [each for each in [machine.whole, *machine.units.values()] if each and each.longest_run_from_log]
        if capped:
            sentences.append(
                say("maintenance.advice.log_cap", cap=24 * min(each.longest_run_days or 0 for each in capped))
            )
        elif machine.saving.expected < 0:
            cost = amount(say, -machine.saving.expected, machine.costs_given)
            sentences.append(say("maintenance.advice.ruled", count=machine.ppr_count, cost=cost))
    return sentences


def _saving_sentence(against: str, saving: Saving, machine: MachinePlan, say: Wording) -> str:
    size = amount(say, abs(saving.expected), machine.costs_given)
    text = say(f"maintenance.advice.{'saves' if saving.expected >= 0 else 'costs'}_{against}", sum=size)
    return f"{text} {_range(saving, machine, say)}".strip()


def _range(saving: Saving, machine: MachinePlan, say: Wording, factor: float = 1.0) -> str:
    if saving.low is None or saving.high is None:
        return ""
    low, high = (amount(say, factor * value, machine.costs_given) for value in (saving.low, saving.high))
    return say("maintenance.advice.range", low=low, high=high)


def _against_today(machine: MachinePlan, say: Wording) -> list[str]:
    today = machine.today
    if today is None:
        return []
    if today.held:
        return [
            say("maintenance.advice.held" if today.ppr_count else "maintenance.advice.held_none", count=today.ppr_count)
        ]
    if not today.ppr_count:
        return []
    if today.ppr_count == machine.ppr_count and not _is_supported(today.saving):
        return [say("maintenance.advice.same", count=today.ppr_count)]
    rhythm = say("maintenance.advice.today", count=today.ppr_count)
    return [rhythm, _saving_sentence("today", today.saving, machine, say)]


def _instead(machine: MachinePlan, say: Wording) -> list[str]:
    if machine.ppr_pays == "pays":
        return []
    saved = amount(say, machine.shorter_repairs_saving, machine.costs_given)
    sentences = [say("maintenance.advice.shorter", share=SHORTER, sum=saved)]
    if machine.break_even_failure_cost is not None:
        key = "break_even" if machine.costs_given else "break_even_hours"
        sentences.append(
            say(f"maintenance.advice.{key}", sum=amount(say, machine.break_even_failure_cost, machine.costs_given))
        )
    elif machine.ppr_pays == "does_not_pay" and not machine.costs_given:
        sentences.append(say("maintenance.advice.never"))
    return sentences


def _steadiness(machine: MachinePlan, say: Wording) -> list[str]:
    sentences = [say("maintenance.advice.kept")] if machine.kept_previous else []
    count = machine.near_best_schedules
    if count and machine.ppr_count and machine.ppr_pays == "pays":
        key = "near_many" if count > _MANY else "near_none" if count < 1.5 else "near"
        sentences.append(say(f"maintenance.advice.{key}", count=round(min(count, _MANY)) - 1))
    return sentences


def _is_supported(saving: Saving) -> bool:
    return saving.expected > 0 and (saving.chance is None or saving.chance >= SURE)


def actions(schedule: Schedule, say: Wording) -> list[Action]:
    """The changes that the evidence supports, and shorter repairs where they would save most."""
    yearly = 365 / schedule.days
    found = [action for name, machine in schedule.machines.items() if (action := _change(name, machine, schedule, say))]
    others = {name: machine for name, machine in schedule.machines.items() if machine.ppr_pays == "does_not_pay"}
    if others:
        name, machine = max(others.items(), key=lambda each: each[1].shorter_repairs_saving)
        found.append(
            Action(
                say("maintenance.action.shorter", machine=name, share=SHORTER),
                _verdict_sureness(machine),
                yearly * (SHORTER * machine.repair_hours if machine.costs_given else machine.shorter_repairs_saving),
                yearly * machine.shorter_repairs_saving if machine.costs_given else None,
                say("maintenance.action.shorter_detail"),
            )
        )
    return found


def _change(name: str, machine: MachinePlan, schedule: Schedule, say: Wording) -> Action | None:
    saving, before = baseline_saving(machine), machine.today.ppr_count if machine.today else 0
    unchanged = before == machine.ppr_count and not machine.units
    if unchanged or not _is_supported(saving) or (machine.today and machine.today.held):
        return None
    if machine.ppr_count >= before and machine.ppr_pays != "pays":
        return None
    key = (
        "units"
        if machine.units and machine.ppr_pays == "pays"
        else "start"
        if not before
        else "more"
        if machine.ppr_count > before
        else "fewer"
    )
    yearly = 365 / schedule.days
    return Action(
        say(
            f"maintenance.action.{key}",
            machine=name,
            count=machine.ppr_count,
            before=before,
            days=schedule.days,
            run=_run_hours(machine.ppr_count, schedule),
        ),
        "tentative" if machine.doubted else sureness_of(saving.chance),
        yearly * saving.down_hours if saving.down_hours > 0 else None,
        yearly * saving.expected if machine.costs_given else None,
        _range(saving, machine, say, yearly),
    )
