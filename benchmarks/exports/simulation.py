"""Simulated stops, and the writers of the files that hold them."""

import csv
import random
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import openpyxl

EXPORTS = {}
CLASS_WEIGHTS = {"mech": 5, "tech": 3, "ppr": 1, "other": 1}
MEDIAN_MINUTES = {"mech": 70, "tech": 25, "ppr": 240, "other": 120}
FIRST_DAY = datetime(2025, 1, 13)


@dataclass(frozen=True)
class Stop:
    number: int
    machine: str
    start: datetime
    end: datetime
    cause: str
    reason: str

    @property
    def minutes(self):
        return round((self.end - self.start).total_seconds() / 60)

    @property
    def hours(self):
        return self.minutes / 60

    @property
    def shift(self):
        return (self.start.hour - 6) % 24 // 8

    def pick(self, choices):
        """One of the choices, the same each time, and unrelated to the machine and the reason."""
        return random.Random(f"{self.number}{choices}").choice(choices.split("|"))


@dataclass(frozen=True)
class Truth:
    stops: int
    machines: int
    hours: dict[str, float]


def simulate(rng, machines, count=160, days=150, **reasons):
    """Stops in order of start, which never overlap on one machine. Names and reasons are separated by bars."""
    names, causes, drawn = machines.split("|"), list(reasons), []
    for name in names:
        now = FIRST_DAY
        for _ in range(count // len(names)):
            cause = rng.choices(causes, [CLASS_WEIGHTS[each] for each in causes])[0]
            now += timedelta(minutes=30 + round(rng.gammavariate(2, days * 720 * len(names) / count)))
            end = now + timedelta(minutes=min(900, 3 + round(MEDIAN_MINUTES[cause] * rng.lognormvariate(0, 0.7))))
            drawn.append((now, name, end, cause, rng.choice(reasons[cause].split("|"))))
            now = end
    return [Stop(n, name, start, *rest) for n, (start, name, *rest) in enumerate(sorted(drawn), 1)]


def write_text(path, header, rows, separator=",", encoding="utf-8", above=()):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows([*above, header.split("|"), *rows])


def write_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split("|") if isinstance(row, str) else row)
    book.save(path)


def comma(number, digits=2):
    return f"{number:.{digits}f}".replace(".", ",")


def export(suffix):
    """List a function that writes a log to a path and returns the true stops."""

    def listed(write):
        EXPORTS[f"{write.__name__}.{suffix}"] = write
        return write

    return listed


def write_all(folder, seed=0):
    """Write every log into the folder, and give the truth of each by its path."""
    truths = {}
    for name, write in EXPORTS.items():
        stops = write(folder / name, random.Random(f"{seed}{name}"))
        hours = Counter()
        for stop in stops:
            hours[stop.cause] += stop.hours
        truths[folder / name] = Truth(len(stops), len({stop.machine for stop in stops}), dict(hours))
    return truths
