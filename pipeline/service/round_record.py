"""How the present or last round is going. It is kept in a file, since the database may be what fails."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
from pydantic import TypeAdapter

from ...errors import InputError, PassingFault
from ...reports.publish.atomic_folder import newest_content, replace_file
from ..orchestration.child_processes import end_processes


@dataclass(frozen=True)
class RoundRecord:
    process: int | None = None
    """The id of the process whose round is at work."""
    deadline: float = 0.0
    stage: str = "starting"
    problem: str | None = None
    """Why the last round did not finish. It stands until one does."""

    @property
    def at_work(self) -> bool:
        return self.process is not None and time.time() < self.deadline


def state_folder(out: Path) -> Path:
    """Beside the published folder, so that it is never served."""
    out = out.resolve()
    return out.parent / f".{out.name}-service"


def read_record(out: Path) -> RoundRecord:
    with suppress(OSError, ValueError):
        return TypeAdapter(RoundRecord).validate_json(newest_content(state_folder(out) / "round.json"))
    return RoundRecord()


def write_record(out: Path, record: RoundRecord) -> None:
    replace_file(state_folder(out) / "round.json", TypeAdapter(RoundRecord).dump_json(record))


@contextmanager
def recorded_round(out: Path, minutes: float) -> Iterator[Callable[[str], None]]:
    """Gives the function that is told of each new stage. The caller holds the rounds' lock."""
    last = read_record(out)
    problem = last.problem if last.process is None else f"Its process died while {last.stage}, perhaps out of memory."
    record = RoundRecord(os.getpid(), time.time() + 60 * minutes, problem=problem)
    write_record(out, record)
    try:
        yield lambda stage: write_record(out, replace(record, stage=stage))
    except Exception as error:
        plain = isinstance(error, InputError | PassingFault | OSError)
        write_record(out, RoundRecord(problem=str(error) if plain else f"Stopbook failed ({type(error).__name__})."))
        raise
    write_record(out, RoundRecord())


def stop_overdue_round(out: Path, worker: int) -> str | None:
    """End a round of this worker's that is past its deadline, and give the reason.

    It is done from outside, since nothing within a process can interrupt a driver or a read from a dead network drive.
    """
    record = read_record(out)
    if record.process is None or record.at_work:
        return None
    with suppress(psutil.Error):
        for process in psutil.Process(worker).children(recursive=True):
            if process.pid == record.process:
                problem = (
                    f"It was stopped at its time limit while {record.stage}. "
                    "If that work needs longer, raise [service] round_minutes."
                )
                end_processes([process, *process.children(recursive=True)])
                if read_record(out).process in (record.process, None):
                    write_record(out, RoundRecord(problem=problem))
                return problem
    return None
