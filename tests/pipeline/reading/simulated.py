"""One simulated plant's stops, to be written in any layout."""

import random
from collections import Counter
from datetime import datetime, timedelta

from .helpers import EPOCH

MACHINES = ("Kiln", "Dryer", "Cooler")
REASONS = ("Bearing failure", "Motor tripped", "Jam")


def _stops():
    rng, now, stops = random.Random(3), datetime(2025, 2, 3), []
    for number in range(60):
        now += timedelta(minutes=rng.randint(600, 2400))
        minutes = 5 + min(round(rng.expovariate(1 / 60)), 400)
        end, machine = now + timedelta(minutes=minutes), MACHINES[number % 3]
        stops.append({"a": now, "b": end, "m": minutes, "M": machine, "R": rng.choice(REASONS), "n": number})
    return stops


STOPS = _stops()
SPANS = Counter((each["a"], each["b"]) for each in STOPS)


def log(header, *rows, **cells):
    """Each of `rows` is written for each stop: `a` to `b`, `m` minutes, machine `M`, reason `R`, number `n`.

    `cells` are functions of a stop that give further fields.
    """
    fields = [each | {name: cell(each) for name, cell in cells.items()} for each in STOPS]
    return "\n".join([header, *(row.format(**each) for each in fields for row in rows)]) + "\n"


def later(name, minutes):
    return lambda stop: stop[name] + timedelta(minutes=minutes)


def found(reading):
    """To be compared with `SPANS`."""
    pairs = reading.batch.stops.select("start", "end").iter_rows()
    return Counter(tuple(each and EPOCH + timedelta(seconds=each) for each in pair) for pair in pairs)
