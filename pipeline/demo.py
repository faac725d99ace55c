"""A simulated paper mill: three years of its log, and a plant file that uses every model."""

import csv
from datetime import datetime, timedelta
from io import StringIO
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from ..stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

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

_REASONS = {
    "mech": ("Drive fault", "Bearing failure", "Hydraulic leak", "Electrical fault", "Pump failure", "Felt damage"),
    "tech": ("Web break", "Grade change", "Wash-up"),
    "ppr": ("Planned maintenance",),
    "other": ("No orders", "No pulp"),
    "knives": ("Knife failure",),
    "drums": ("Drum drive fault",),
    "bearings": ("Bearing failure",),
}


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
    stops = sorted((stop, name) for name, machine in MILL.items() for stop in simulate(machine, _HOURS, rng))
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["SimulatedMachine", "Unit", "Start", "End", "Reason"])
    for stop, name in stops:
        reasons = _REASONS[stop.unit or stop.cause]
        reason = reasons[(rng.geometric(0.35) - 1) % len(reasons)]
        writer.writerow([name, stop.unit, _written(stop.start), _written(min(stop.end, _HOURS)), reason])
    return text.getvalue()


def _written(hours: float) -> str:
    return f"{_FIRST_DAY + timedelta(minutes=round(60 * hours)):%Y-%m-%d %H:%M}"
