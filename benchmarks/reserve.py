"""The reserve optimiser beside repyability.

A mesh has 200 Weibull blocks, and is solved at 1,000 times. The allocation is the 14-stage problem of Fyffe, Hines and
Lee. Stores with laws that are not exponential are compared with an event simulation.

In detail:
The meshes have 200 Weibull blocks in layers, each feeding the three nearest of the next layer. Both programs start
from the links and give the reliability at 1,000 times; building the diagram is counted. The allocation is the 14-stage
problem of Fyffe, Hines and Lee with makes mixed, and Stopbook's time includes its whole frontier. Times are the best
of three. Stores with laws that are not exponential are solved on fitted phases, and compared with an event simulation
of the true laws, beside the answer that the means alone would give.
"""

import runpy
from pathlib import Path

import numpy as np
import surpyval
from harness import best_seconds, detail, figure
from repyability import ComponentOption, NonRepairableRBD

from stopbook.models.inputs import ModelInputs
from stopbook.models.reserve.inputs import Laws
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.reserve.rbd.equipment import Equipment
from stopbook.models.reserve.rbd.structure_function import structure_of
from stopbook.models.reserve.settings import ReserveSettings
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull

STAGES = Path(__file__).parents[1] / "tests/models/reserve/redundancy/fourteen_stages.py"
ALLOCATION = runpy.run_path(str(STAGES))["ALLOCATION"]
HOURS = np.linspace(1, 2000, 1000)


def compare(what, ours, theirs):
    (our_seconds, our_answer), (their_seconds, their_answer) = best_seconds(ours), best_seconds(theirs)
    ratio, gap = their_seconds / our_seconds, float(np.max(np.abs(our_answer - their_answer)))
    times = f"{our_seconds:.2f} s, {ratio:.1f} times as fast"
    figure(what, times, "faster", ratio > 1)
    detail(f"{what}: largest difference in reliability", f"{gap:.0e}", "under 1e-9", gap < 1e-9)
    return our_seconds


def mesh(width, layers):
    rng = np.random.default_rng(0)
    names = [[f"b{layer}_{row}" for row in range(width)] for layer in range(layers)]
    laws = {name: (rng.uniform(1, 2.5), rng.uniform(2000, 5000)) for layer in names for name in layer}
    links = [("in", name) for name in names[0]] + [(name, "out") for name in names[-1]]
    for layer in range(layers - 1):
        links += [(names[layer][a], names[layer + 1][b]) for a in range(width) for b in range(width) if abs(a - b) <= 1]

    def ours():
        structure_of.cache_clear()
        blocks = {name: {"life": Weibull(shape, scale)} for name, (shape, scale) in laws.items()}
        settings = ReserveSettings.model_validate({"blocks": blocks, "systems": {"it": {"diagram": {"links": links}}}})
        return Equipment(settings, Laws(ModelInputs())).system_life("it").sf(HOURS)

    models = {name: surpyval.Weibull.from_params([scale, shape]) for name, (shape, scale) in laws.items()}
    compare(f"Mesh of {width} × {layers} blocks", ours, lambda: NonRepairableRBD(links, models).sf(HOURS))


def allocation():
    def ours():
        settings = ReserveSettings.model_validate({"allocations": {"it": ALLOCATION}})
        return plan_reserve(settings, ModelInputs()).allocations["it"].reliability

    def theirs():
        options = {
            f"s{stage}": [
                ComponentOption(number, make["reliability"], {name: make[name] for name in ALLOCATION["limits"]})
                for number, make in enumerate(makes)
            ]
            for stage, makes in enumerate(ALLOCATION["stages"])
        }
        models = {stage: surpyval.FixedEventProbability.from_params(0.1) for stage in options}
        line = NonRepairableRBD(list(zip(["in", *options], [*options, "out"], strict=True)), models)
        most = ALLOCATION["most_per_stage"]
        return line.allocate_redundancy(options, budget=ALLOCATION["limits"], max_units=most).reliability

    seconds = compare("14-stage allocation", ours, theirs)
    detail("14-stage allocation: time", f"{seconds:.2f} s", "about 1 s", seconds < 1.5)


def simulated_store(laws, capacity, speed_ratio, runs=2000, events=3000):
    """`laws` are the repair and life of upstream, then of downstream."""
    rng, rows = np.random.default_rng(0), np.arange(runs)
    up, left = np.ones((runs, 2), dtype=int), np.column_stack([laws[1].draw(rng, runs), laws[3].draw(rng, runs)])
    stock, total, delivered = np.zeros(runs), 0.0, 0.0
    for event in range(events):
        stage, hours, drift = left.argmin(axis=1), left.min(axis=1), speed_ratio * up[:, 0] - up[:, 1]
        if event >= 200:
            total += hours.sum()
            delivered += np.where(drift < 0, np.minimum(hours, stock), hours * up[:, 1]).sum()
        stock = np.clip(stock + drift * hours, 0, capacity)
        left -= hours[:, None]
        up[rows, stage] ^= 1
        left[rows, stage] = np.choose(2 * stage + up[rows, stage], [law.draw(rng, runs) for law in laws])
    return delivered / total


def solved_store(laws, capacity, speed_ratio):
    stages = {"upstream": {"repair": laws[0], "life": laws[1]}, "downstream": {"repair": laws[2], "life": laws[3]}}
    store = {**stages, "capacity_hours": capacity, "speed_ratio": speed_ratio}
    return (
        plan_reserve(ReserveSettings.model_validate({"buffers": {"it": store}}), ModelInputs())
        .buffers["it"]
        .availability
    )


def stores():
    lines = [
        (Lognormal(0.94, 1.03), Lognormal(2.24, 1.32), Lognormal(0.5, 0.5), Weibull(2, 40)),
        (Lognormal(1, 1.4), Weibull(0.8, 80), Lognormal(1, 0.8), Weibull(1.3, 120)),
        (Weibull(3, 6), Weibull(2.5, 60), Weibull(2, 4), Weibull(3, 70)),
    ]
    cases = [(laws, capacity, speed) for laws in lines for capacity in (2, 8, 30) for speed in (1.0, 1.2)]
    truth = np.array([simulated_store(*case) for case in cases])
    fitted = np.array([solved_store(*case) for case in cases])
    by_means = np.array([solved_store([Exponential(law.mean) for law in laws], *rest) for laws, *rest in cases])
    errors = [f"{100 * np.abs(answers - truth).max():.2f}" for answers in (fitted, by_means)]
    figure(f"{len(cases)} stores with other laws: largest error", f"{errors[0]} points (on the means, {errors[1]})")


if __name__ == "__main__":
    mesh(5, 40)
    mesh(10, 20)
    allocation()
    stores()
