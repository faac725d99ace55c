"""Correcting or splitting one stop, with machines named as the plant file names them."""

from datetime import datetime
from difflib import get_close_matches

from ...errors import InputError
from ...storage.corrections.history import Correction, StopValues
from ...storage.corrections.write import add_correction
from ...storage.database import Database
from ...storage.imports.labels import read_labels, relabel
from ...storage.schema import machines
from ..config.schema import Plant
from ..reading.causes import labels
from .load_log import logged_names


def correct_stop(
    database: Database,
    plant: Plant,
    stop_id: int,
    reason: str,
    *,
    start: datetime | None = None,
    end: datetime | None = None,
    machine: str | None = None,
    cause: str | None = None,
    problem: str | None = None,
) -> Correction:
    """Times with no offset are the plant's. What is not given, or is as it stands, goes on following the log."""
    with database.writing():
        given = StopValues(_known_machine(database, plant, machine), start, end, cause, problem)
        return add_correction(database, stop_id, "edit", reason, given)


def split_stop(
    database: Database,
    plant: Plant,
    stop_id: int,
    reason: str,
    at: datetime,
    *,
    machine: str | None = None,
    cause: str | None = None,
    problem: str | None = None,
) -> Correction:
    """The part from `at` on becomes a stop of its own, with any machine, class or problem given."""
    with database.writing():
        given = StopValues(_known_machine(database, plant, machine), at, None, cause, problem)
        return add_correction(database, stop_id, "split", reason, given)


def _known_machine(database: Database, plant: Plant, given: str | None) -> str | None:
    """A mistyped name would be a new machine that ran for the whole log, and would raise the plant's MTBF."""
    if given is None or not (given := given.strip()):
        return None
    relabel(database, labels(plant))
    with database.reading() as connection:
        logged = read_labels(connection, machines)["label"].to_list()
    declared = logged_names(plant, logged, [*plant.machines, *plant.registered, *plant.aliases]).values()
    known = list(dict.fromkeys([*logged, *declared]))
    if (name := logged_names(plant, known, [given])[given]) in known:
        return name
    nearest = "".join(f' Did you mean "{each}"?' for each in get_close_matches(given, known, n=1))
    raise InputError(
        f'Neither the log nor the plant file has a machine "{given}".{nearest} List a new one in [machines].'
    )
