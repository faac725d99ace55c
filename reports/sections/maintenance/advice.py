"""What the PPR calendar means for each machine, in words."""

from collections.abc import Iterable, Mapping

from ....models.maintenance.results import MachinePlan, PmInterval, Saving, Schedule
from ....models.maintenance.schedule.advice import SHORTER
from ....stats.thresholds import SURE
from ...content import Action, Statement, Sureness, sureness_of
from ...wording import Wording
from ..names import sentences as joined
from .meters import meter_advice

_MANY = 1e6
_MOST_LENGTHENED = 3
"""A longer interval is a trial to be watched, so it is advised for only a few machines at a time."""
_MOST_OF_THE_LOSS = 0.9
"""No action promises more than this share of the hours that the machine's repairs and PPR have taken."""
_DOUBT: tuple[Sureness, ...] = ("measured", "given", "firm", "likely", "tentative")


def is_priced(schedule: Schedule) -> bool:
    return any(machine.costs_given for machine in schedule.machines.values())


def amount(say: Wording, value: float | None, priced: bool) -> str:
    """With no costs given, an hour of output is worth 1, so a loss is hours."""
    return say.money(value) if priced else say.hours(value)


def rounded(value: float | None) -> float | None:
    """An estimate for a table, to four significant digits."""
    return value and float(f"{value:.4g}")


def baseline_saving(machine: MachinePlan) -> Saving:
    """Against today's practice where the log shows it, and otherwise against no PPR."""
    return machine.today.saving if machine.today else machine.saving


def rhythms_of(machine: MachinePlan) -> dict[str | None, PmInterval]:
    return {None: machine.whole} if machine.whole else {**machine.units}


def verdict_key(machine: MachinePlan) -> str:
    if machine.ppr_pays == "pays":
        return "pays" if machine.ppr_count else "pays_unplanned"
    return "too_few" if machine.ppr_pays == "unsure" and machine.chance_ppr_pays is None else machine.ppr_pays


def shared_finding(key: str, machines: Mapping[str, MachinePlan], say: Wording) -> Statement:
    """What holds for several machines on which PPR is not shown to pay."""
    notes = {
        "held": [name for name, each in machines.items() if each.today and each.today.held],
        "log_cap": [name for name, each in machines.items() if _is_lengthened(each)],
        "ruled": [name for name, each in machines.items() if _is_ruled(each)],
        "kept": [name for name, each in machines.items() if each.kept_previous],
        "doubted": [name for name, each in machines.items() if each.doubted],
    }
    detail = " ".join(
        say(f"maintenance.shared.{note}", names=say.names(names, 6)) for note, names in notes.items() if names
    )
    text = say(f"maintenance.advice.{key}", machine=say.machines(list(machines), 6))
    return Statement(text, detail, sure=_least_sure(map(_verdict_sureness, machines.values())))


def _least_sure(words: Iterable[Sureness]) -> Sureness:
    return max(words, key=_DOUBT.index)


def _has_own_rhythms(machine: MachinePlan) -> bool:
    return any(unit.ppr_count != machine.ppr_count for unit in machine.units.values())


def _is_lengthened(machine: MachinePlan) -> bool:
    capped = any(each.longest_run_from_log for each in rhythms_of(machine).values())
    return capped and machine.today is not None and machine.ppr_count < machine.today.ppr_count


def _is_ruled(machine: MachinePlan) -> bool:
    from_log = any(each.longest_run_from_log for each in rhythms_of(machine).values())
    return machine.saving.expected < 0 and not from_log and not (machine.today and machine.today.held)


def finding(name: str, machine: MachinePlan, schedule: Schedule, say: Wording) -> Statement:
    values = {"machine": say.machine(name), "count": machine.ppr_count, "run": _run_hours(machine.ppr_count, schedule)}
    key = verdict_key(machine)
    sentences = [
        meter_advice(machine, say),
        *_why(machine, say),
        *_against_today(machine, say),
        *_instead(machine, say),
        *_steadiness(machine, say),
        *([say("maintenance.advice.doubted")] if machine.doubted else []),
    ]
    tone = "good" if machine.ppr_pays == "pays" else "neutral"
    return Statement(say(f"maintenance.advice.{key}", **values), joined(*sentences), tone, _verdict_sureness(machine))


def _verdict_sureness(machine: MachinePlan) -> Sureness:
    chance = machine.chance_ppr_pays
    if machine.doubted or machine.ppr_pays == "unsure":
        return "tentative"
    return sureness_of(chance if chance is None or machine.ppr_pays == "pays" else 1 - chance, machine.well_founded)


def _run_hours(count: int, schedule: Schedule) -> float:
    return 24 * schedule.days / (count + 1)


def _why(machine: MachinePlan, say: Wording) -> list[str]:
    sentences = []
    if machine.chance_ppr_pays is not None:
        sentences.append(say("maintenance.advice.chance", chance=machine.chance_ppr_pays))
    if _has_own_rhythms(machine):
        jobs = [say("maintenance.advice.job", unit=unit, count=each.ppr_count) for unit, each in machine.units.items()]
        sentences.append(say("maintenance.advice.jobs", jobs=say.names(jobs, 8)))
    if machine.ppr_pays == "pays" and machine.ppr_count and not (machine.today and machine.today.ppr_count):
        sentences.append(_saving_sentence("no_ppr", machine.saving, machine, say))
    if machine.ppr_pays != "pays" and _is_lengthened(machine):
        days = min(each.longest_run_days for each in rhythms_of(machine).values() if each.longest_run_days)
        sentences.append(say("maintenance.advice.log_cap", cap=24 * days))
    if machine.ppr_pays != "pays" and _is_ruled(machine):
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
            say(
                "maintenance.advice.held" if today.ppr_count else "maintenance.advice.held_none",
                count=machine.ppr_count,
            )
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
    changes = {
        name: change for name, each in schedule.machines.items() if (change := _change(name, each, schedule, say))
    }
    fewer = [name for name, change in changes.items() if change.kind == "ppr_fewer"]
    fewer = sorted(fewer, key=lambda name: -baseline_saving(schedule.machines[name]).expected)[:_MOST_LENGTHENED]
    found = [change for change in changes.values() if change.kind != "ppr_fewer"]
    if fewer:
        found.append(
            _together({name: changes[name] for name in fewer}, schedule, say) if fewer[1:] else changes[fewer[0]]
        )
    others = {
        name: machine
        for name, machine in schedule.machines.items()
        if machine.ppr_pays == "does_not_pay" and machine.shorter_repairs_saving > 0
    }
    if others:
        name, machine = max(others.items(), key=lambda each: each[1].shorter_repairs_saving)
        found.append(
            Action(
                say("maintenance.action.shorter", machine=say.machine(name), share=SHORTER),
                _verdict_sureness(machine),
                yearly * (SHORTER * machine.repair_hours if machine.costs_given else machine.shorter_repairs_saving),
                yearly * machine.shorter_repairs_saving if machine.costs_given else None,
                say("maintenance.action.shorter_detail"),
                kind="shorter_repairs",
                machine=name,
            )
        )
    return found


def _together(changes: Mapping[str, Action], schedule: Schedule, say: Wording) -> Action:
    """One action for several machines whose interval should grow."""
    machines = [schedule.machines[name] for name in changes]
    count, before = (
        sum(each.ppr_count for each in machines),
        sum(each.today.ppr_count for each in machines if each.today),
    )
    return Action(
        say(
            "maintenance.action.fewer",
            machine=say.machines(list(changes), 6),
            count=count,
            before=before,
            days=schedule.days,
        ),
        _least_sure(change.sure for change in changes.values()),
        sum(change.hours or 0 for change in changes.values()) or None,
        sum(change.money or 0 for change in changes.values()) or None,
        say("maintenance.action.safety"),
        kind="ppr_fewer",
    )


def _change(name: str, machine: MachinePlan, schedule: Schedule, say: Wording) -> Action | None:
    saving, before = baseline_saving(machine), machine.today.ppr_count if machine.today else 0
    unchanged = before == machine.ppr_count and not _has_own_rhythms(machine)
    if unchanged or not _is_supported(saving) or (machine.today and machine.today.held):
        return None
    # No stop at all is not a longer interval, and to stop PPR is never advised.
    if not machine.ppr_count or (machine.ppr_count >= before and machine.ppr_pays != "pays"):
        return None
    key = (
        "units"
        if _has_own_rhythms(machine) and machine.ppr_pays == "pays"
        else "start"
        if not before
        else "more"
        if machine.ppr_count > before
        else "fewer"
    )
    yearly = 365 / schedule.days
    # A mean above its own 90% range rests on a few wild draws, so no more than the top of the range is promised.
    trusted = 1.0 if saving.high is None else min(saving.high / saving.expected * (1 + 1e-9), 1.0)
    if machine.today and machine.today.logged_down_hours is not None and saving.down_hours > 0:
        trusted = min(trusted, _MOST_OF_THE_LOSS * machine.today.logged_down_hours / saving.down_hours)
    return Action(
        say(
            f"maintenance.action.{key}",
            machine=say.machine(name),
            count=machine.ppr_count,
            before=before,
            days=schedule.days,
            run=_run_hours(machine.ppr_count, schedule),
        ),
        "tentative" if machine.doubted or trusted < 1 else sureness_of(saving.chance, machine.well_founded),
        yearly * trusted * saving.down_hours if saving.down_hours > 0 else None,
        yearly * trusted * saving.expected if machine.costs_given else None,
        joined(
            meter_advice(machine, say),
            _range(saving, machine, say, yearly),
            say("maintenance.action.safety") if key == "fewer" else "",
        ),
        kind=f"ppr_{key}",
        machine=name,
    )
