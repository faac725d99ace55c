"""Partial repair.

Simulated fleets with a Weibull shape of 3 and a repair effect of 0.6 are fitted here and by surpyval, the one peer that
can. Simulated logs of 15 to 240 failures are then left to choose their clock.

In detail: times are CPU seconds, the best of three. The logs have quarterly PPR and a shape of 1.5 to 4. The saving is
measured as in `advice.py`.
"""

import time
import warnings

import numpy as np
from advice import PPR_EVERY_HOURS, REPAIR, planned, true_loss
from harness import detail, figure
from surpyval.recurrent import GeneralizedRenewal
from timelines import timeline_of

from stopbook.stats.distributions.parametric import Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.repairable.expected_failures import PmIntervalModel
from stopbook.stats.repairable.model_selection import Clocks
from stopbook.stats.repairable.virtual_age import fit_virtual_age
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart
from stopbook.stats.timeline.up_down_times import process_of

EFFECT = 0.6


def cpu_seconds(call):
    times = []
    for _ in range(3):
        began, result = time.process_time(), call()
        times.append(time.process_time() - began)
    return min(times), result


def fleet(systems, memory):
    """For each run: its system, its hours, its end on the system's clock, and whether it failed."""
    rng, rows = np.random.default_rng(systems), []
    for system in range(systems):
        age = now = 0.0
        while now < 3000:
            run = min(1000 * ((age / 1000) ** 3 + rng.exponential()) ** (1 / 3) - age, 3000 - now)
            age, now = age + (1 - EFFECT) * run if memory == "ara1" else (1 - EFFECT) * (age + run), now + run
            rows.append((system, run, now, now < 3000))
    return map(np.array, zip(*rows, strict=True))


def against_surpyval(systems, memory, kijima):
    system, hours, ends, failed = fleet(systems, memory)
    renewed = np.append(True, np.diff(system) > 0)
    ours, found = cpu_seconds(lambda: fit_virtual_age(hours, failed, renewed, memory=memory))
    theirs, peer = cpu_seconds(lambda: GeneralizedRenewal.fit(ends, system, 1 - failed, kijima=kijima))
    gap = np.abs(
        np.array([found.law.scale, found.law.shape, 1 - found.repair_effect]) / [*peer.model.params, peer.q] - 1
    )
    detail(f"`{memory}`, {failed.sum():,} failures", f"{1000 * ours:.0f} ms against {1000 * theirs:.0f} ms")
    return theirs / ours, gap.max()


def speed():
    cases = [(size, *kind) for size in (20, 400) for kind in (("ara1", "i"), ("ara_inf", "ii"))]
    ratios, gaps = np.transpose([against_surpyval(*case) for case in cases])
    figure("Fits", f"{ratios.min():.0f} to {ratios.max():.0f} times as fast", "5 times", ratios.min() >= 5)
    detail("Largest relative gap", f"{gaps.max():.0e}", "0.001", gaps.max() <= 1e-3)


def logged(life, effect, failures, seed):
    part = SimulatedPart(life, REPAIR, repair_renews=False, repair_effect=effect)
    each = float(
        PmIntervalModel(FailureModel("partial", life, None, repair_effect=effect), 0)(PPR_EVERY_HOURS).failures
    )
    hours = max(round(failures / each), 4) * PPR_EVERY_HOURS + 8
    machine = SimulatedMachine([part], ppr_every_hours=PPR_EVERY_HOURS)
    return process_of(timeline_of(machine, hours, np.random.default_rng(seed)), "mech")


def choices():
    for effect, kind in ((1.0, "perfect"), (0.0, "minimal")):
        logs = (logged(Weibull((1.5, 2.5, 4)[n % 3], 1300), effect, 15 * 2 ** (n % 5), n) for n in range(900))
        share = np.mean([Clocks(each.up, each).compare().clock == "partial" for each in logs])
        figure(f"`partial` chosen where repairs are {kind}, 900 logs", f"{share:.1%}", "≤ 5%", share <= 0.05)


def advice(logs=100):
    truth = FailureModel("partial", Weibull(3, 900), REPAIR, repair_effect=EFFECT)
    found = [ageing_of(logged(truth.life, EFFECT, 120, seed), seed) for seed in range(logs)]
    ranges = [each.repair_effect_range for each in found if each.clock == "partial"]
    holds = np.mean([low <= EFFECT <= high for low, high in ranges])
    figure(
        f"True partial repair, {logs} logs of 120 failures: chosen; its 95% range holds",
        f"{len(ranges) / logs:.0%}; {holds:.0%}",
    )
    best, loss = planned(truth), np.mean([true_loss(truth, planned(each.model)) for each in found])
    share = (best.today.loss - loss) / (best.today.loss - best.loss)
    figure("The same: share of the possible saving over the log's rhythm", f"{share:.1%}", "≥ 95%", share >= 0.95)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="surpyval")
    speed()
    choices()
    advice()
