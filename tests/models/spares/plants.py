"""Small plants, and other ways to their answers."""

import itertools
import math

import numpy as np
from scipy import integrate, linalg

from stopbook.models.inputs import ModelInputs
from stopbook.models.spares.demand.backorders import Counts
from stopbook.models.spares.installed_base import installed_base
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings
from stopbook.models.spares.solver.formulation import DeliveryPeriod, Stocking


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def weibull(shape, mean):
    return {"family": "weibull", "shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}


def plan(plant, inputs=None):
    return plan_spares(SparesSettings.model_validate(plant), inputs or ModelInputs())


def one_block(block, *, part=None, system=None, **spares):
    """A year of one cyclic system with one block, whose part is "p"."""
    return {
        "spares": {"periods_months": [12], "cyclic_target": 0.95} | spares,
        "parts": {"p": {"price": 100} | (part or {})},
        "blocks": {"b": {"part": "p", "life": exponential(4000)} | block},
        "systems": {"s": {"diagram": "b", "duty": "cyclic"} | (system or {})},
    }


def random_plant(seed):
    """Three parts with exponential lives, in three systems of every duty, with parallel blocks and lead times."""
    rng = np.random.default_rng(seed)
    parts = {
        name: {"price": round(rng.lognormal(6, 1.3)), "lead_time_days": int(rng.choice([0, 0, 30]))} for name in "pqr"
    }
    blocks = {}
    for name in "abcdefg":
        count = int(rng.integers(1, 4))
        blocks[name] = {
            "part": str(rng.choice(list(parts))),
            "count": count,
            "need": int(rng.integers(1, count + 1)),
            "life": exponential(rng.uniform(25_000, 90_000)),
            "repair": exponential(rng.uniform(2, 10)),
            "allowed_repair_hours": 40,
        }
    if seed % 3 == 0:
        own = blocks["a"].pop("part")
        blocks["a"]["repair_options"] = [
            {"part": own, "repair": exponential(rng.uniform(50, 300))},
            {"part": "p" if own != "p" else "q", "repair": exponential(2)},
        ]
    either = {"parallel": [{"series": ["b", "c"]}, "d"]} if seed % 2 else {"at_least": 2, "of": ["b", "c", "d"]}
    return {
        "spares": {
            "periods_months": [6, 12],
            "delivery_cost": rng.uniform(0, 1500),
            "campaigns_per_year": 4,
            "cyclic_target": rng.uniform(0.7, 0.97),
        },
        "parts": parts,
        "blocks": blocks,
        "systems": {
            "line": {"diagram": {"series": ["a", either]}, "target": rng.uniform(0.9, 0.997)},
            "batch": {"diagram": {"series": ["e", "f"]}, "duty": "cyclic"},
            "fire": {"diagram": {"parallel": ["g", "f"]}, "duty": "standby", "mission_hours": 9, "target": 0.998},
        },
    }


def brute_force(plant, most=9):
    """The least cost of a campaign, its period and its stock, from every stock up to `most` and every repair option."""
    settings = SparesSettings.model_validate(plant)
    base, found = installed_base(settings, ModelInputs()), []
    stocks = np.array(list(itertools.product(range(most + 1), repeat=len(settings.parts))))
    for months in settings.spares.periods_months:
        period = DeliveryPeriod(730 * months, settings, Counts([730 * months]))
        for repairs in itertools.product(*(group.repairs for group in base.groups.values())):
            stocking = Stocking(base, period, dict(zip(base.groups, repairs, strict=True)))
            levels = stocks[(stocks <= stocking.upper_bounds).all(axis=1)]
            levels = levels[stocking.problem.meets(levels)]
            if len(levels):
                best = levels[stocking.problem.part_costs(levels).sum(axis=1).argmin()]
                campaigns = settings.spares.campaigns_per_year * months / 12
                found.append((stocking.cost(best) / campaigns, months, stocking.stock(best)))
    return min(found, key=lambda each: each[0])


def by_markov_chain(blocks, stock, hours):
    """The availability over a period, and the chance of working at its end, of exponential blocks in series.

    Each block is (count, need, waiting share, switch, rate, in the system), and all draw on one stock. A state holds
    the parts that are left and each block's empty positions; repairs take no time.
    """
    states = list(itertools.product(range(stock + 1), *(range(count - need + 2) for count, need, *_ in blocks)))
    rates = np.zeros((len(states), len(states)))
    for row, (left, *empty) in enumerate(states):
        for place, (count, need, share, switch, rate, _) in enumerate(blocks):
            spare = count - need - empty[place]
            moves = [(empty[place] + 1, need * switch + share * spare), (count - need + 1, need * (1 - switch))]
            for after, load in moves if spare >= 0 else ():
                state = (left - 1, *empty) if left else (0, *empty[:place], after, *empty[place + 1 :])
                rates[row, states.index(state)] += rate * load
    rates -= np.diag(rates.sum(axis=1))
    up = [all(n <= b[0] - b[1] for n, b in zip(empty, blocks, strict=True) if b[5]) for _, *empty in states]
    step, chances = linalg.expm(rates * hours / 200), np.eye(len(states))[states.index((stock, *[0] * len(blocks)))]
    curve = np.array([chances] + [chances := chances @ step for _ in range(200)]) @ up
    return integrate.simpson(curve, dx=1 / 200), curve[-1]
