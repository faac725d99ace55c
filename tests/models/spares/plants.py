"""Small plants, and the method's formulas written out again with no code of the model."""

import itertools
import math

import numpy as np
from scipy import integrate, stats

from stopbook.models.inputs import ModelInputs
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings

TIMES = np.linspace(0, 1, 65)


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def plan(plant, evidence=None):
    return plan_spares(SparesSettings.model_validate(plant), evidence or ModelInputs())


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
    names = list(plant["parts"])
    stocks = np.array(list(itertools.product(range(most + 1), repeat=len(names))))
    ways = [[block | way for way in block.get("repair_options", [{}])] for block in plant["blocks"].values()]
    found = []
    for months, blocks in itertools.product(plant["spares"]["periods_months"], itertools.product(*ways)):
        chosen = plant | {"blocks": dict(zip(plant["blocks"], blocks, strict=True))}
        cost, measures = evaluate(chosen, 730 * months, dict(zip(names, stocks.T, strict=True)))
        for name, system in plant["systems"].items():
            cost[measures[name] < system.get("target", plant["spares"].get("cyclic_target"))] = np.inf
        found.append((cost.min(), months, dict(zip(names, stocks[cost.argmin()].tolist(), strict=True))))
    return min(found, key=lambda each: each[0])


def evaluate(plant, hours, stock):
    """The cost of a campaign and each system's measure, for arrays of stocks."""
    rates = dict.fromkeys(plant["parts"], 0.0)
    for block in plant["blocks"].values():
        rates[block["part"]] += block["count"] / block["life"]["mean"]
    demands, levels = np.arange(40), np.arange(40)[:, None]
    cost = plant["spares"]["delivery_cost"]
    for name, part in plant["parts"].items():
        used = np.minimum(demands, levels) @ stats.poisson.pmf(demands, rates[name] * hours)
        cost = cost + part["price"] * (used[stock[name]] + 0.2 * hours / 8760 * stock[name])
    running, cyclic, mission = {}, {}, {}
    for name, block in plant["blocks"].items():
        life, repair, part = block["life"]["mean"], block["repair"]["mean"], block["part"]
        times = hours * TIMES + 24 * plant["parts"][part]["lead_time_days"]
        kept = (1 - 1 / life / rates[part]) ** np.maximum(demands - levels, 0)
        holes = np.clip(1 - kept @ stats.poisson.pmf(demands[:, None], rates[part] * times), 0, 1)
        unfailed, in_time = math.exp(-hours / life), -math.expm1(-block["allowed_repair_hours"] / repair)
        enough = stats.binom(block["count"], (1 - holes) * life / (life + repair)).sf(block["need"] - 1)
        running[name] = enough[stock[part]]
        enough = stats.binom.sf(block["need"] - 1, block["count"], unfailed + (1 - unfailed - holes[:, -1]) * in_time)
        cyclic[name] = enough[stock[part]]
        mission[name] = stats.binom.sf(block["need"] - 1, block["count"], math.exp(-9 / life))
    measures = {}
    for name, system in plant["systems"].items():
        if system.get("duty") == "cyclic":
            measures[name] = works(system["diagram"], cyclic)
        else:
            measures[name] = integrate.simpson(works(system["diagram"], running), x=TIMES)
            measures[name] *= works(system["diagram"], mission) if system.get("duty") == "standby" else 1
    return cost / (plant["spares"]["campaigns_per_year"] * hours / 8760), measures


def works(diagram, blocks):
    if isinstance(diagram, str):
        return blocks[diagram]
    members = [works(each, blocks) for each in diagram.get("series") or diagram.get("parallel") or diagram["of"]]
    need = diagram.get("at_least", len(members) if "series" in diagram else 1)
    return sum(
        math.prod(chance if up else 1 - chance for chance, up in zip(members, state, strict=True))
        for state in itertools.product([False, True], repeat=len(members))
        if sum(state) >= need
    )
