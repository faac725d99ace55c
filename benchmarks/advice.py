"""Whether the advice can be trusted, on simulated plants whose true laws are known.

Each log is simulated, rounded to minutes, and read as a real one would be. A failure costs five times a PPR, and the
plan covers a year. With a constant failure rate, the count is of the logs in which PPR is said to pay. With a Weibull
shape of 2.5 and 30 failures, the advised calendar is priced by the true law, and its mean saving is set against that
of the true law's own calendar: once over no PPR, and once over the rhythm in the log. Beside it stands the plain
answer, which fits one law to the times between failures and optimises on that.
"""

from concurrent.futures import ProcessPoolExecutor
from datetime import date

import numpy as np
from harness import figure
from threadpoolctl import threadpool_limits

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.fitting.select import choose_law
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate
from stopbook.stats.timeline.stops import CAUSES, MECH, NO_UNIT, Stops
from stopbook.stats.timeline.timeline import Rules, build_timeline
from stopbook.stats.timeline.up_down_times import process_of

REPAIR = Lognormal(0.9, 0.8)
WEAR = Weibull(2.5, 1500)
PPR_EVERY_HOURS = 2190
COSTS = {"output_per_hour": 1, "ppr_hours": 4, "ppr_cost": 1000, "failure_cost": 5000}


def timeline_of(machine, hours, rng):
    stops = simulate(machine, hours, rng)
    start, end = (60 * np.rint(60 * np.array([stop[side] for stop in stops])).astype(np.int64) for side in (0, 1))
    causes, no = np.array([CAUSES.index(stop.cause) for stop in stops], np.int8), np.zeros(len(stops), bool)
    units, reasons = np.full(len(stops), NO_UNIT, np.int32), np.zeros(len(stops), np.int32)
    return build_timeline(Stops(start, end, causes, no, ~no, ~no, no, units, reasons), 0, round(hours * 3600), Rules())


def log_with(failures, life, renews, seed):
    """The mech process up to the PPR that follows a number of failures."""
    machine = SimulatedMachine([SimulatedPart(life, REPAIR, repair_renews=renews)], ppr_every_hours=PPR_EVERY_HOURS)
    timeline = timeline_of(machine, 3 * failures * life.mean, np.random.default_rng(seed))
    cycles = timeline.classes[MECH].began_at[failures - 1] // (3600 * PPR_EVERY_HOURS) + 1
    return process_of(timeline.until(int(cycles * PPR_EVERY_HOURS + 8) * 3600), "mech")


def planned(model, **keys):
    run = PPR_EVERY_HOURS - 8
    record = MachineHistory(model=model, usual_run_hours=run, longest_run_hours=run, since_ppr_hours=0.0)
    settings = {"schedule": {"start": date(2027, 1, 1)}, "machines": {"M": COSTS | keys}}
    plan = plan_maintenance(MaintenanceSettings.model_validate(settings), ModelInputs(machines={"M": record}))
    return plan.schedule.machines["M"]


def true_loss(truth, plan):
    days = [stop.start.date() for stop in plan.stops]
    return planned(truth, fixed_stops=days, ppr_count=len(days), longest_run_days=400).loss


def said_to_pay(seed):
    process = log_with((15, 30, 60, 120)[seed % 4], Exponential(700), True, seed)
    return planned(ageing_of(process, seed).model).ppr_pays == "pays"


def losses(task):
    """The true losses of the advised calendar and of the plain one."""
    truth, seed = task
    process = log_with(30, truth.life, truth.clock == "since_repair", seed)
    plain = FailureModel("since_repair", choose_law(process.up), choose_law(process.down))
    return [true_loss(truth, planned(model)) for model in (ageing_of(process, seed).model, plain)]


def false_alarms(pool):
    share = np.mean(list(pool.map(said_to_pay, range(400), chunksize=10)))
    figure("PPR said to pay at a constant rate, 400 logs of 15 to 120 failures", f"{share:.1%}", "≤ 7%", share <= 0.07)


def savings(pool):
    for clock in ("since_repair", "since_ppr"):
        truth = FailureModel(clock, WEAR, REPAIR)
        best = planned(truth)
        found = np.mean(list(pool.map(losses, [(truth, seed) for seed in range(200)], chunksize=10)), axis=0)
        for against, loss in (("no PPR", best.loss_without_ppr), ("the log's rhythm", best.today.loss)):
            advised, plain = (loss - found) / (loss - best.loss)
            what = f"Share of the possible saving over {against}, `{clock}`, 200 logs"
            figure(what, f"{advised:.1%} (plain fit: {plain:.1%})", "≥ 95%", advised >= 0.95)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, initializer=threadpool_limits, initargs=(1,)) as pool:
        for study in (false_alarms, savings):
            study(pool)
