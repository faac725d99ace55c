"""Short ways to write plant tables, and plain one-event-at-a-time simulations to check the engines against."""

import math
import random
from types import SimpleNamespace

from stopbook.models.inputs import ModelInputs
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.reserve.settings import ReserveSettings


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def lognormal(mu, sigma):
    return {"family": "lognormal", "mu": mu, "sigma": sigma}


def repaired(life, repair, **keys):
    return {"life": exponential(life), "repair": exponential(repair), **keys}


def plan(evidence=None, **tables):
    return plan_reserve(ReserveSettings.model_validate(tables), evidence or ModelInputs())


def study(kind, evidence=None, **keys):
    return getattr(plan(evidence, **{kind: {"it": keys}}), kind)["it"]


def system(blocks, diagram, evidence=None, **keys):
    return plan(evidence, blocks=blocks, systems={"it": {"diagram": diagram, **keys}}).systems["it"]


def block(mission_hours=None, **keys):
    return system({"a": keys}, "a", mission_hours=mission_hours)


def sampler(law, rng):
    if law["family"] == "exponential":
        return lambda: rng.expovariate(1 / law["mean"])
    if law["family"] == "weibull":
        return lambda: rng.weibullvariate(law["scale"], law["shape"])
    return lambda: rng.lognormvariate(law["mu"], law["sigma"])


def diagram_works(diagram, up):
    if isinstance(diagram, str):
        return diagram in up
    if "links" in diagram:
        reached = {"in"}
        while new := {b for a, b in diagram["links"] if a in reached and (b in up or b == "out")} - reached:
            reached |= new
        return "out" in reached
    parts = diagram.get("series") or diagram.get("parallel") or diagram["of"]
    need = diagram.get("at_least") or (len(parts) if "series" in diagram else 1)
    return sum(diagram_works(part, up) for part in parts) >= need


def simulate_repairs(blocks, diagram, crews, priority="first_failed", stops_when_down=False, events=60_000):
    """Availability and MTBF, with a clock on every element. An interrupted repair resumes where it stopped."""
    rng = random.Random(1)
    life = {name: sampler(keys["life"], rng) for name, keys in blocks.items()}
    repair = {name: sampler(keys["repair"], rng) for name, keys in blocks.items()}
    need = {name: keys.get("need", 1) for name, keys in blocks.items()}
    sound = {
        name: [SimpleNamespace(block=name, left=life[name]()) for _ in range(keys.get("count", 1))]
        for name, keys in blocks.items()
    }
    queue, missed, hours, up_hours, failures, worked = [], set(), 0.0, 0.0, 0, True
    for _ in range(events):
        up = {name for name in blocks if len(sound[name]) >= need[name]} - missed
        works = diagram_works(diagram, up)
        failures += worked and not works
        worked, stopped = works, stops_when_down and not works
        waiting = [each for each in queue if not stopped or diagram_works(diagram, up | {each.block})]
        if priority == "last_failed":
            waiting.reverse()
        elif priority != "first_failed":
            waiting.sort(key=lambda each: priority.index(each.block))
        running = [(each, 1.0) for each in waiting[:crews]]
        for name in () if stopped else sorted(up):
            share = {"hot": 1.0, "cold": 0.0}.get(standby := blocks[name].get("standby", "hot"), standby)
            running += [(each, 1.0 if place < need[name] else share) for place, each in enumerate(sound[name])]
        element, speed = min(running, key=lambda pair: pair[0].left / pair[1] if pair[1] else math.inf)
        passed, name = element.left / speed, element.block
        for each, speed in running:
            each.left -= speed * passed
        hours, up_hours = hours + passed, up_hours + passed * works
        if element in queue:
            queue.remove(element)
            sound[name].append(SimpleNamespace(block=name, left=life[name]()))
            missed.discard(name)
        else:
            calls_spare = sound[name].index(element) < need[name] < len(sound[name])
            if calls_spare and rng.random() >= blocks[name].get("switch", 1.0):
                missed.add(name)
            sound[name].remove(element)
            queue.append(SimpleNamespace(block=name, left=repair[name]()))
    return up_hours / hours, up_hours / failures
