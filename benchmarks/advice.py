"""Whether the advice can be trusted.

Simulated logs are read, analysed and planned as real ones are. A failure costs five times a PPR. With a Weibull shape
of 2.5 and 30 failures, the advised calendar is priced by the true law, and set against that law's own best. The plain
fit optimises on one law of the times between failures.

In detail: the plan covers a year. The plant takes the calendar only where the report advises it, and otherwise keeps
its rhythm.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, time, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from harness import detail, figure
from threadpoolctl import threadpool_limits

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.reports.sections.maintenance.advice import actions
from stopbook.reports.wording import Wording
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.fitting.select import choose_law
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

sys.path.append(str(Path(__file__).parents[1] / "tests" / "pipeline"))
from awkward_logs import REASONS, analysed_and_planned

REPAIR = Lognormal(0.9, 0.8)
WEAR = Weibull(2.5, 1500)
PPR_EVERY_HOURS = 2190
START = date(2021, 1, 1)
COSTS = {"output_per_hour": 1, "ppr_hours": 4, "ppr_cost": 1000, "failure_cost": 5000}
PLANT = "\n".join([f"[schedule]\nstart = {START}\n[machines.M]", *(f"{key} = {cost}" for key, cost in COSTS.items())])


def advised(failures, life, renews, seed):
    """The analysis and the calendar of a log that ends with the PPR after a number of failures."""
    machine = SimulatedMachine([SimulatedPart(life, REPAIR, repair_renews=renews)], ppr_every_hours=PPR_EVERY_HOURS)
    stops = simulate(machine, 3 * failures * life.mean, np.random.default_rng(seed))
    last = [stop for stop in stops if stop.cause == "mech"][failures - 1]
    end = next(stop.end for stop in stops if stop.cause == "ppr" and stop.start > last.start)

    def written(hour):
        return f"{datetime.combine(START, time()) + timedelta(hours=hour - end):%Y-%m-%d %H:%M}"

    rows = [
        ("M", "", written(stop.start), written(stop.end), REASONS[stop.cause]) for stop in stops if stop.start < end
    ]
    with tempfile.TemporaryDirectory() as folder:
        analysis, plan = analysed_and_planned(Path(folder), rows, PLANT)
    return analysis.machines["M"], plan.maintenance.schedule


def planned(model, **keys):
    run = PPR_EVERY_HOURS - 8
    record = MachineHistory(model=model, usual_run_hours=run, longest_run_hours=run, since_ppr_hours=0.0)
    settings = {"schedule": {"start": START}, "machines": {"M": COSTS | keys}}
    plan = plan_maintenance(MaintenanceSettings.model_validate(settings), ModelInputs(machines={"M": record}))
    return plan.schedule.machines["M"]


def true_loss(truth, plan):
    days = [stop.start.date() for stop in plan.stops]
    return planned(truth, fixed_stops=days, ppr_count=len(days), longest_run_days=400).loss


def said_to_pay(seed):
    return advised((15, 30, 60, 120)[seed % 4], Exponential(700), True, seed)[1].machines["M"].ppr_pays == "pays"


def losses(task):
    """The true losses of the advised calendar, NaN where none is advised, and of the plain one."""
    truth, seed = task
    machine, schedule = advised(30, truth.life, truth.clock == "since_repair", seed)
    taken = any(action.kind.startswith("ppr_") for action in actions(schedule, Wording()))
    mech = machine.sampled("mech")
    plain = FailureModel("since_repair", choose_law(mech.up.study.sample), choose_law(mech.down.study.sample))
    return true_loss(truth, schedule.machines["M"]) if taken else np.nan, true_loss(truth, planned(plain))


def false_alarms(pool):
    share = np.mean(list(pool.map(said_to_pay, range(400), chunksize=10)))
    figure("PPR said to pay at a constant rate, 400 logs of 15 to 120 failures", f"{share:.1%}", "≤ 5%", share <= 0.05)


def savings(pool):
    for clock in ("since_repair", "since_ppr"):
        truth = FailureModel(clock, WEAR, REPAIR)
        best = planned(truth)
        each = np.array(list(pool.map(losses, [(truth, seed) for seed in range(200)], chunksize=10)))
        detail(f"Logs in which a change is advised, `{clock}`", f"{np.isfinite(each[:, 0]).mean():.1%}")
        found = np.nan_to_num(each, nan=best.today.loss).mean(axis=0)
        for against, loss in (("no PPR", best.loss_without_ppr), ("the log's rhythm", best.today.loss)):
            share, plain = (loss - found) / (loss - best.loss)
            show = detail if against == "no PPR" else figure
            what = f"Share of the possible saving over {against}, `{clock}`, 200 logs"
            show(what, f"{share:.1%} (plain fit: {plain:.1%})", "≥ 95%", share >= 0.95)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=threadpool_limits, initargs=(1,)) as pool:
        for study in (false_alarms, savings):
            study(pool)
