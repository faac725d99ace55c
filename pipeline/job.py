"""What a command was asked to work on, and the plant file that applies."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path

from ..errors import InputError
from ..stats.time_zones import zone
from ..stats.timeline.period import Period, parse_period
from ..storage.database import Database, NoDatabase, open_database
from ..storage.imports.labels import relabel
from ..storage.state import last_plant_file, remember_plant_file
from .config.load import parse_plant, read_plant_text
from .config.schema import Plant
from .reading.causes import labels

DEFAULT_PLANT_FILE = Path("plant.toml")


@dataclass(frozen=True)
class Job:
    plant: Plant
    plant_text: str
    plant_folder: Path | None
    """None where there is no plant file at all."""
    database: str | None = field(repr=False)
    """A path, or a URL that may hold a password."""
    out: Path
    period: Period | None

    def adopt_plant(self, database: Database) -> None:
        """Make this plant file the database's own, and class the stored stops by it."""
        if self.plant_folder is not None:
            remember_plant_file(database, self.plant_text, self.plant_folder)
        relabel(database, labels(self.plant))


def prepare_job(
    plant_file: Path | None = None, database: str | None = None, out: Path = Path("published"), period: str = "all"
) -> Job:
    """Read the plant file: the one given, else `plant.toml`, else the one that the database last saw."""
    plant, text, folder = Plant(), "", None
    if plant_file is not None or DEFAULT_PLANT_FILE.exists():
        path = plant_file or DEFAULT_PLANT_FILE
        text, folder = read_plant_text(path), path.absolute().parent
        plant = parse_plant(text, folder, str(path))
    else:
        with suppress(NoDatabase), open_database(database) as opened:
            plant, text, folder = kept_plant(opened)
    try:
        return Job(plant, text, folder, database, out, parse_period(period, today(plant.timezone)))
    except ValueError:
        raise InputError(
            f"--period {period} is no period. Write 2026, 2026-Q3, 2026-11, 2026-W47, last-month or all."
        ) from None


def kept_plant(database: Database) -> tuple[Plant, str, Path | None]:
    """The plant file that the database last saw: its settings, text and folder."""
    if (kept := last_plant_file(database)) is None:
        return Plant(), "", None
    name = "The plant file kept in the database (give another with --plant)"
    return parse_plant(kept.text, kept.folder, name), kept.text, kept.folder


def today(timezone: str | None) -> date:
    return datetime.now(zone(timezone) if timezone else None).date()


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()
