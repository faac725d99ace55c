"""`stopbook correct`: corrections of single stops, their history and their undo."""

from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import InputError
from .options import AsJson, Db, PlantFile

if TYPE_CHECKING:
    from ...storage.corrections.history import Correction

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Correct, split or leave out one stop.",
    epilog='Example: stopbook correct leave-out 812 --reason "Entered twice"',
)

StopId = Annotated[int, typer.Argument(metavar="STOP", help="Its stop_id, from the `stops` view.")]
Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why the log is wrong.")]
Machine = Annotated[str | None, typer.Option(metavar="NAME", help="A machine of the log or the plant file.")]
CauseName = Annotated[
    str | None,
    typer.Option("--class", "--cause", metavar="CLASS", help="mech, tech, ppr, light_ppr, other or unknown."),
]
Problem = Annotated[str | None, typer.Option(metavar="NAME", help="What failed.")]
Time = Annotated[str | None, typer.Option(metavar="TIME", help="Plant time, as in 2026-03-14 22:30.")]

_NAMES = {"machine": "machine", "started_at": "start", "ended_at": "end", "cause": "class", "problem": "problem"}


@app.command(epilog='Example: stopbook correct edit 812 --end "2026-03-14 23:10" --reason "Ticket closed late"')
def edit(
    stop_id: StopId,
    reason: Reason,
    start: Time = None,
    end: Time = None,
    machine: Machine = None,
    cause: CauseName = None,
    problem: Problem = None,
    plant: PlantFile = None,
    db: Db = None,
    as_json: AsJson = False,
) -> None:
    """Change a stop's times, machine, class or problem."""
    from ...storage.database import open_database
    from ..job import prepare_job
    from ..steps.correct import correct_stop

    if not any((start, end, machine, cause, problem)):
        raise InputError("Say what to change: --start, --end, --machine, --class or --problem.")
    job = prepare_job(plant, db)
    first, last = (_time(name, text) if text else None for name, text in (("--start", start), ("--end", end)))
    with open_database(db) as database:
        job.adopt_plant(database)
        made = correct_stop(
            database, job.plant, stop_id, reason, start=first, end=last, machine=machine, cause=cause, problem=problem
        )
    _print(made, as_json)


@app.command(epilog='Example: stopbook correct split 812 --at "2026-03-14 23:10" --class other --reason "No orders"')
def split(
    stop_id: StopId,
    reason: Reason,
    at: Annotated[str, typer.Option(metavar="TIME", help="Plant time, as in 2026-03-14 22:30.")],
    machine: Machine = None,
    cause: CauseName = None,
    problem: Problem = None,
    plant: PlantFile = None,
    db: Db = None,
    as_json: AsJson = False,
) -> None:
    """Split a stop. The later part takes the machine, class or problem given."""
    from ...storage.database import open_database
    from ..job import prepare_job
    from ..steps.correct import split_stop

    job, moment = prepare_job(plant, db), _time("--at", at)
    with open_database(db) as database:
        job.adopt_plant(database)
        made = split_stop(database, job.plant, stop_id, reason, moment, machine=machine, cause=cause, problem=problem)
    _print(made, as_json)


@app.command("leave-out", epilog='Example: stopbook correct leave-out 812 --reason "Entered twice"')
def leave_out(stop_id: StopId, reason: Reason, db: Db = None, as_json: AsJson = False) -> None:
    """Leave a stop out of every analysis."""
    from ...storage.corrections.write import leave_out_stop
    from ...storage.database import open_database

    with open_database(db) as database:
        _print(leave_out_stop(database, stop_id, reason), as_json)


@app.command("list", epilog="Example: stopbook correct list 812")
def history(
    stop_id: Annotated[
        int | None, typer.Argument(metavar="[STOP]", min=1, max=2**31 - 1, help="Default: all stops.")
    ] = None,
    db: Db = None,
    as_json: AsJson = False,
) -> None:
    """List the corrections, with those undone."""
    from ...storage.corrections.history import list_corrections
    from ...storage.database import open_database
    from ...storage.query import QueryResult
    from .output import print_answer, print_json

    with open_database(db) as database:
        found = list_corrections(database, stop_id)
    if as_json:
        print_json(found)
    elif found:
        rows = [
            (each.correction_id, each.stop_id, each.state, each.made_at, _told(each), each.reason) for each in found
        ]
        print_answer(QueryResult(("id", "stop", "state", "made at", "correction", "reason"), rows), "table")
    else:
        print("There are no corrections.")


@app.command(epilog="Example: stopbook correct undo 3")
def undo(
    correction_id: Annotated[int | None, typer.Argument(metavar="[ID]", help="Default: the last.")] = None,
    db: Db = None,
    as_json: AsJson = False,
) -> None:
    """Take back a correction."""
    from ...storage.corrections.write import undo_correction
    from ...storage.database import open_database

    with open_database(db) as database:
        _print(undo_correction(database, correction_id), as_json)


def _time(option: str, text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f'{option} {text} is no date and time. Write it as "2026-03-14 22:30".') from None


def _told(correction: "Correction") -> str:
    before, after = asdict(correction.before), asdict(correction.after)
    told = []
    if correction.action == "leave_out":
        told, after = ["left out"], {}
    elif correction.action == "split":
        told = [f"split at {after.pop('started_at')}, where stop {correction.new_stop_id} begins"]
    told += [f"{_NAMES[name]} {before[name] or 'none'} -> {value}" for name, value in after.items() if value]
    return f"{before['machine']}, {before['started_at']}: {'; '.join(told)}"


def _print(correction: "Correction", as_json: bool) -> None:
    from ..progress import printable
    from .output import print_json

    if as_json:
        print_json(correction)
    else:
        done = "undone" if correction.state == "undone" else "made"
        print(printable(f"Correction {correction.correction_id} is {done}. {_told(correction)}."))
