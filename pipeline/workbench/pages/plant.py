"""The plant: its name, working hours and calendar, as one form."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, get_args

from fastapi import APIRouter, Response
from pydantic import ValidationError

from ....errors import InputError
from ....stats.time_zones import zone_names
from ....stats.timeline.working_time import DAY
from ...config.edit import Keys, put
from ...config.schema import Plant
from ...config.working_hours import Weekday, WorkingHours
from ...steps.load_log import logged_names
from ..entries import BadEntry, Entry
from ..visit import Visit, Visiting

router = APIRouter()

_DAYS: tuple[str, ...] = get_args(Weekday)
_CLOSED = Entry("closed", "dates")
_CALENDAR = (
    Entry("start", "date", ("schedule",)),
    Entry("days", "count", ("schedule",)),
    Entry("crews", "count", ("schedule",)),
    Entry("country", "text", ("schedule",)),
)


def _general() -> tuple[Entry, ...]:
    zones = [(name, name) for name in sorted(zone_names().values())]
    return Entry("name"), Entry("currency"), Entry("timezone", choices=zones)


@router.get("/plant/general")
def general(visit: Visiting) -> Response:
    entries = _general(), _CALENDAR
    return visit.page("general.html", parts=[filled_in(each, visit) for each in entries])


@router.post("/plant/general")
def save_general(visit: Visiting) -> Response:
    visit.check_version()
    values = changed_values((*_general(), *_CALENDAR), visit)
    return visit.edit(lambda keys: [put(keys, *each) for each in values.items()], visit.say("workbench.saved"))


@router.get("/plant/hours")
def hours(visit: Visiting) -> Response:
    plant, machine = visit.job.plant, visit.query.get("machine", "")
    given = _hours_of(plant, _table_of(visit, machine))
    return visit.page(
        "hours.html",
        machine=machine,
        machines=list(visit.counted.log.machines) if visit.counted else [],
        with_own=[name for name, own in plant.machines.items() if own.working_hours],
        days=_day_texts(given),
        closed=(_CLOSED, _CLOSED.text(given and given.closed, visit.say)),
        weekly=given and 168 * given.week.worked_share,
    )


@router.post("/plant/hours")
def save_hours(visit: Visiting) -> Response:
    visit.check_version()
    table = _table_of(visit, visit.text("machine"))
    path = (*(("machines", table) if table else ()), "working_hours")
    closed = _CLOSED.value(visit.text("closed"), visit.say)
    typed = {day: spans for day in _DAYS if (spans := _spans(day, visit))}
    shown = {day: text.split("; ") for day, text in _day_texts(_hours_of(visit.job.plant, table)).items() if text}

    def change(keys: Keys) -> None:
        if typed != shown:
            put(keys, path, _week(typed) or None)
        put(keys, (*path, "closed"), closed)

    return visit.edit(change, visit.say("workbench.saved"))


@router.post("/language")
def set_language(visit: Visiting) -> Response:
    if (language := visit.text("language")) not in ("en", "ru"):
        raise InputError(visit.say("workbench.fault.stale"))
    visit.workspace.edit(lambda keys: put(keys, ("language",), language))
    return visit.done()


def filled_in(entries: Sequence[Entry], visit: Visit) -> list[tuple[Entry, str]]:
    """Each entry with what the plant file gives for it. A default is left blank."""

    def given(entry: Entry) -> Any:
        table = reduce(getattr, entry.table, visit.job.plant)
        return getattr(table, entry.key) if entry.key in table.model_fields_set else None

    return [(entry, entry.text(given(entry), visit.say)) for entry in entries]


def changed_values(entries: Sequence[Entry], visit: Visit) -> dict[tuple[str, ...], Any]:
    typed = [(entry, visit.text(entry.key), text) for entry, text in filled_in(entries, visit)]
    return {entry.path: entry.value(new, visit.say) for entry, new, old in typed if new != old}


def machine_tables(plant: Plant, logged: Sequence[str]) -> dict[str, str]:
    """The key under `[machines]` of each machine that has one, by its name in the log."""
    return {name: key for key, name in logged_names(plant, logged, plant.machines).items()}


def _table_of(visit: Visit, machine: str) -> str:
    """Empty for the whole plant."""
    logged = list(visit.counted.log.machines) if visit.counted else []
    return machine and machine_tables(visit.job.plant, logged).get(machine, machine)


def _hours_of(plant: Plant, table: str) -> WorkingHours | None:
    own = plant.machines.get(table) if table else plant
    return own and own.working_hours


def _day_texts(given: WorkingHours | None) -> dict[str, str]:
    def clock(seconds: int) -> str:
        seconds -= DAY * (seconds > DAY)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"

    shifts = given.week.shifts if given else ()
    return {
        name: "; ".join(f"{clock(start)}-{clock(end)}" for own, start, end in shifts if own == day)
        for day, name in enumerate(_DAYS)
    }


def _spans(day: str, visit: Visit) -> list[str]:
    """`6-14` and `6.30-14.30` are taken too."""
    text = visit.text(day).replace(",", ";").replace(".", ":").replace("–", "-").replace("—", "-")
    spans = [
        "-".join(
            end.zfill(5) if ":" in end else f"{end:0>2}:00" if end else "" for end in map(str.strip, span.split("-"))
        )
        for span in text.split(";")
        if span.strip()
    ]
    try:
        if spans:
            WorkingHours.model_validate({day: spans})
    except ValidationError:
        place = visit.say(f"workbench.day.{day}")
        raise BadEntry(visit.say("workbench.fault.spans", place=place, text=visit.text(day)), day) from None
    return spans


def _week(days: Mapping[str, list[str]]) -> Keys:
    first = next(iter(days.values()), None)
    return {"days": list(days), "spans": first} if days and all(each == first for each in days.values()) else dict(days)
