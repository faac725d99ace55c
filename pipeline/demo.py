"""A simulated paper mill: three years of its log, and a plant file that uses every model."""

import csv
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from io import StringIO
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from ..stats.timeline.simulate import SimulatedMachine, SimulatedPart, Stop, simulate

_FIRST_DAY = datetime(2023, 12, 1)
_HOURS = (datetime(2026, 12, 1) - _FIRST_DAY) / timedelta(hours=1)
_WEEK = 168
_FIRST_MONDAY_AT_8 = 3 * 24 + 8
_IDLE = SimulatedPart(Exponential(900), Lognormal(2.2, 0.7))

# Mech life and repair as (mu, sigma), published for Segezha 1, 9, 10 and 11, and Arkhangelsk 3 and 4.
_PUBLISHED = {
    "PM1": ((2.24, 1.32), (0.94, 1.03)),
    "PM2": ((2.67, 1.48), (0.74, 0.91)),
    "PM3": ((2.70, 1.60), (0.82, 1.15)),
    "PM4": ((2.52, 1.29), (0.39, 0.96)),
    "PM5": ((3.84, 0.91), (0.32, 1.00)),
    "PM6": ((3.71, 0.90), (0.38, 1.04)),
}

MILL = {
    name: SimulatedMachine(
        mech=[SimulatedPart(Lognormal(*life), Lognormal(*repair))],
        tech=SimulatedPart(Weibull(0.9, 70), Lognormal(-0.9, 0.7)),
        other=_IDLE,
        ppr_every_hours=4 * _WEEK,
        first_ppr_hour=_FIRST_MONDAY_AT_8 + 24 * (index % 3) + _WEEK * (index // 3),
    )
    for index, (name, (life, repair)) in enumerate(_PUBLISHED.items())
} | {
    "Winder": SimulatedMachine(
        mech=[
            SimulatedPart(Weibull(3.2, 620), Gamma(3, 4), "knives"),
            SimulatedPart(Weibull(2.6, 1100), Gamma(3, 8), "drums"),
            SimulatedPart(Weibull(2.4, 1400), Gamma(2.5, 12), "bearings"),
        ],
        other=_IDLE,
        ppr_every_hours=10 * _WEEK,
        ppr_hours=4,
        first_ppr_hour=_FIRST_MONDAY_AT_8 + 72,
    ),
    "Coater": SimulatedMachine(
        mech=[SimulatedPart(Weibull(2.5, 620), Lognormal(1.7, 0.6), repair_renews=False)],
        tech=SimulatedPart(Exponential(150), Lognormal(-0.7, 0.6)),
        other=_IDLE,
        ppr_every_hours=7 * _WEEK,
        ppr_hours=6,
        first_ppr_hour=_FIRST_MONDAY_AT_8 + 96,
    ),
}

# What fails on a paper machine: the reason that is picked from a list, and the ways in which people write it down.
_FAULTS = {
    "hose": ("Mechanical", "hydraulic hose leak", "hyd hose leaking", "leak at hydraulic hose, replaced"),
    "felt": ("Mechanical", "press felt torn", "torn press felt, changed", "press felt torn at edge"),
    "bearing": ("Mechanical", "dryer bearing hot", "hot dryer bearing, greased", "dryer bearing running hot"),
    "seal": ("Mechanical", "vacuum pump seal", "vacuum pump seal gone", "changed vacuum pump seal"),
    "doctor": ("Mechanical", "doctor blade worn", "worn doctor blade, changed", "doctor blade"),
    "steam": ("Mechanical", "steam joint blowing", "steam joint", "steam joint blowing again"),
    "gearbox": ("Mechanical", "gearbox vibration", "vibration in gearbox", "gearbox vibration, checked"),
    "rope": ("Mechanical", "carrier rope off", "carrier rope broken", "carrier rope, spliced"),
    "drive": ("Electrical", "main drive tripped", "main drive trip, reset", "trip on main drive"),
    "guide": ("Electrical", "wire guide sensor", "wire guide sensor dirty", "wire guide sensor, cleaned"),
    "scanner": ("Electrical", "scanner stuck", "scanner stuck off sheet", "scanner stuck, reset"),
}
_COATER_FAULTS = {
    "pump": ("Mechanical", "colour pump blocked", "blocked colour pump", "colour pump blocked, flushed"),
    "roll": ("Mechanical", "backing roll damaged", "damaged backing roll", "backing roll"),
    "burner": ("Electrical", "infrared burner out", "infrared burner", "infrared burner out, relit"),
}
_WINDER_FAULTS = {
    "knives": ("Mechanical", "slitter knives blunt", "blunt slitter knives", "slitter knives blunt, changed"),
    "drums": ("Mechanical", "drums slipping", "drums slipping at speed", "drums slipping again"),
    "bearings": ("Mechanical", "bearings seized", "seized bearings, changed", "bearings seized on rider"),
}
_REASONS = {
    "tech": ("Web break", "Web break", "Web break", "Grade change", "Wash-up"),
    "ppr": ("Planned maintenance",),
    "other": ("No orders", "No orders", "No pulp"),
}
_MISSPELT, _UNWRITTEN = 0.15, 0.06

# What there is to find, besides the winder's wear and the coater's need of PPR.
_WEAK_SPOTS = {"PM1": "hose", "PM2": "drive", "PM3": "bearing", "PM4": "felt"}
_BADLY_REPAIRED = "hose"
_FIXED = ("PM5", "Web break", datetime(2026, 3, 2))
_WORSENED = ("Coater", "Blade streaks", datetime(2026, 4, 13))
_RARER = 0.25
"""The share of those stops that is left after the fix, or before the worsening."""


def write_demo(folder: Path, seed: int, language: str) -> tuple[Path, Path]:
    """Write the log and the plant file, and give their paths. A file that differs from ours is never replaced."""
    plant = Path(__file__).with_name("demo_plant.toml").read_text(encoding="utf-8")
    contents = {
        folder / "log.csv": _log(seed),
        folder / "plant.toml": plant.replace('language = "en"', f'language = "{language}"'),
    }
    for path, text in contents.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(
                f"{path} exists and differs from this demo's. Give another folder, as in `stopbook demo other-folder`; "
                "or use your changed files with `stopbook run log.csv` in that folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in contents.items():
        path.write_bytes(text.encode())
    log, plant_file = contents
    return log, plant_file


def _log(seed: int) -> str:
    rng = np.random.default_rng(seed)
    stops = {name: simulate(machine, _HOURS, rng) for name, machine in MILL.items()}
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Machine", "Unit", "Start", "End", "Reason", "Note"])
    rows = sorted(row for machine, own in stops.items() for row in _logged(machine, own, rng))
    for stop, name, reason, note in rows:
        writer.writerow([name, stop.unit, _written(stop.start), _written(min(stop.end, _HOURS)), reason, note])
    return text.getvalue()


def _logged(machine: str, stops: list[Stop], rng: np.random.Generator) -> Iterator[tuple[Stop, str, str, str]]:
    """Each stop with its reason and note. Only process stops are thinned, so the failures keep their laws."""
    faults = {"Winder": _WINDER_FAULTS, "Coater": _COATER_FAULTS}.get(machine, _FAULTS)
    choices = [*faults, *[_WEAK_SPOTS[machine]] * 4] if machine in _WEAK_SPOTS else list(faults)
    fault, failed_at = "", 0.0
    for stop in stops:
        if stop.cause == "mech":
            if not (fault == _BADLY_REPAIRED and stop.start - failed_at < 24 and rng.random() < 0.5):
                fault = stop.unit or _any(choices, rng)
            reason, *notes = faults[fault]
            failed_at = stop.start
            yield stop, machine, reason, _typed(_any(notes, rng), rng)
            continue
        reason = _WORSENED[1] if (machine, stop.cause) == ("Coater", "tech") else _any(_REASONS[stop.cause], rng)
        began_at = _FIRST_DAY + timedelta(hours=stop.start)
        fixed = (machine, reason) == _FIXED[:2] and began_at >= _FIXED[2]
        not_yet = (machine, reason) == _WORSENED[:2] and began_at < _WORSENED[2]
        if not (fixed or not_yet) or rng.random() < _RARER:
            yield stop, machine, reason, ""


def _any(choices: Sequence[str], rng: np.random.Generator) -> str:
    return choices[int(rng.integers(len(choices)))]


def _typed(note: str, rng: np.random.Generator) -> str:
    """In haste: now and then not at all, in capitals, or with a letter lost."""
    if rng.random() < _UNWRITTEN:
        return ""
    if rng.random() < _MISSPELT:
        word = max(note.split(), key=len)
        lost = rng.integers(2, len(word) - 1)
        note = note.replace(word, word[:lost] + word[lost + 1 :])
    return _any([note, note, note.capitalize(), note.upper()], rng)


def _written(hours: float) -> str:
    return f"{_FIRST_DAY + timedelta(minutes=round(60 * hours)):%Y-%m-%d %H:%M}"
