"""Rounds of the service in this process, on days of the test's choosing."""

from datetime import UTC, datetime
from pathlib import Path

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.runner import Runner, Watcher
from stopbook.pipeline.service.cycle import make_round
from stopbook.pipeline.service.status import health_of
from stopbook.storage.database import open_database

HEADER = "machine,start,end,reason\n"
JANUARY = "PM1,2025-01-10 08:00,2025-01-10 10:00,mech\nPM1,2025-01-20 08:00,2025-01-20 09:00,mech\n"
FEBRUARY = "PM1,2025-02-03 08:00,2025-02-03 09:00,mech\n"
APRIL = "PM1,2025-04-02 08:00,2025-04-02 09:00,mech\n"
CLOCK = {}


class Steps(Watcher):
    def __init__(self):
        self.names = []

    def began(self, step):
        self.names.append(step)


def plant(top="", service="settle_seconds = 0", more="", reports="{ month = '0 6 1 * *' }"):
    Path("plant.toml").write_text(f"{top}\n[service]\nreports = {reports}\n{service}\n{more}", encoding="utf-8")


def drop(name, rows):
    Path("inbox", name).write_text(HEADER + rows, encoding="utf-8")


def morning_of(day=None):
    """The day stands until another is given."""
    CLOCK["day"] = day or CLOCK["day"]
    return datetime.fromisoformat(f"{CLOCK['day']} 07:00").replace(tzinfo=UTC)


def round_on(day=None):
    """One round, and the names of its steps."""
    steps = Steps()
    make_round(None, Path("published"), lambda _: Runner(steps), morning_of(day))
    return steps.names


def health(day=None):
    with open_database() as database:
        return health_of(database, prepare_job().plant, Path("published"), morning_of(day))
