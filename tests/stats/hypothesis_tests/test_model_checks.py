from dataclasses import replace

import numpy as np
import pytest

from stopbook.stats import Sample, Weibull, fit
from stopbook.stats.analysis.machine import sampled_stoppage
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.hypothesis_tests.model_checks import check_process, machine_verdict
from stopbook.stats.hypothesis_tests.sample_study import study_sample
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.timeline.fleet import DowntimeLog, Options, observe
from stopbook.stats.timeline.process import Process
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate
from stopbook.stats.timeline.up_down_times import process_of

from ..logs import stops
from ..plants import REPAIR

YEAR = 8766.0
WEAR = Weibull(2.5, 150.0)


def steady(rng, now, age, last):
    return rng.exponential(50)


def usual_repair(rng, now, life):
    return rng.lognormal(0, 0.8)


def machine(life=steady, repair=usual_repair, hours=3 * YEAR, seed=0):
    """A process from 1970 on, with PPR every 336 operating hours. Stops take no calendar time."""
    rng, now, age, last, runs = np.random.default_rng(seed), 0.0, 0.0, 50.0, []
    while now < hours:
        last = life(rng, now, age, last)
        failed = age + last < 336
        length = last if failed else 336 - age
        runs.append((now, age, length, repair(rng, now, last) if failed else np.nan))
        now, age = now + length, age + length if failed else 0.0
    began, ages, lengths, repairs = np.transpose(runs)
    failed = np.isfinite(repairs)
    began_at, ended_at = (began * 3600).astype(np.int64), ((began + lengths) * 3600).astype(np.int64)
    up, down = Sample(lengths, failed, 1 / 3600), Sample(repairs[failed], resolution=1 / 3600)
    following = np.where(failed, np.cumsum(failed) - 1, -1)
    return Process(
        up, down, began_at, ended_at, ended_at[failed], following, ages, 0.0, age, up, np.cumsum(up.hours) - up.hours
    )


def verdict_on(model=None, **processes):
    checks = {cause: check_process(each, None, model if cause == "mech" else None) for cause, each in processes.items()}
    studies = {cause: (study_sample(each.up, 0), study_sample(each.down, 0)) for cause, each in processes.items()}
    return machine_verdict(checks, studies, model and model.clock)


def worsening(rng, now, age, last):
    return rng.exponential(60 / (1 + now / YEAR))


def since_ppr(rng, now, age, last):
    return float(WEAR.age_at(WEAR.cumulative_hazard(age) + rng.exponential())) - age


def test_few_sound_machines_are_flagged():
    verdicts = [verdict_on(mech=machine(hours=YEAR / 2, seed=seed)) for seed in range(30)]
    assert sum(verdict.status == "holds" and not verdict.doubted for verdict in verdicts) >= 27
    assert {verdict.tests for verdict in verdicts} == {7}


@pytest.mark.parametrize(
    ("fault", "behaviour"),
    [
        ("worsening", {"life": worsening}),
        ("improving", {"life": lambda rng, now, *_: rng.exponential(20 * (1 + now / YEAR))}),
        ("up_periods_differ", {"life": lambda rng, now, *_: rng.exponential(25 if YEAR < now < 2 * YEAR else 50)}),
        ("down_periods_differ", {"repair": lambda rng, now, life: rng.lognormal(now > YEAR, 0.8)}),
        ("ups_depend", {"life": lambda rng, now, age, last: rng.lognormal(2 + 0.4 * np.log(last), 0.8)}),
        ("repair_depends_on_up", {"repair": lambda rng, now, life: life**0.3 * rng.lognormal(0, 0.8)}),
    ],
)
def test_what_breaks_the_renewal_model_is_named_first(fault, behaviour):
    verdict = verdict_on(mech=machine(**behaviour))
    assert (verdict.status, verdict.findings[0].fault, verdict.doubted) == ("broken", fault, True)


def test_a_renewal_process_that_no_law_fits_is_doubted_but_not_broken():
    verdict = verdict_on(mech=machine(repair=lambda rng, *_: rng.lognormal(rng.choice([-1, 3]), 0.3)))
    assert (verdict.status, verdict.doubted) == ("no_law_fits", True)
    assert [finding.fault for finding in verdict.findings] == ["no_down_law"]


def test_a_fault_of_another_class_is_told_but_leaves_the_advice_standing():
    verdict = verdict_on(mech=machine(), tech=machine(worsening))
    assert (verdict.status, verdict.doubted) == ("holds", False)
    assert (verdict.findings[0].cause, verdict.findings[0].fault) == ("tech", "worsening")


def test_lives_cut_short_by_ppr_do_not_look_dependent():
    process = machine(lambda rng, *_: 170 * rng.weibull(2.5), hours=30 * YEAR)
    both = process.up.complete[:-1] & process.up.complete[1:]
    assert np.corrcoef(process.up.hours[:-1][both], process.up.hours[1:][both])[0, 1] < -0.2
    assert not check_process(process, None).successive_ups["kendall"].rejected


def test_a_machine_that_only_ppr_renews_is_tested_on_its_own_clock():
    process = machine(since_ppr)
    assert verdict_on(mech=process).status == "broken"
    verdict = verdict_on(FailureModel("since_ppr", WEAR, None), mech=process)
    assert (verdict.status, verdict.doubted) == ("only_ppr_renews", False)
    assert verdict_on(FailureModel("since_ppr", Weibull(0.5, 10), None), mech=process).doubted


def test_a_machine_that_ages_from_the_start_is_never_said_to_hold():
    assert verdict_on(FailureModel("since_start", WEAR, None), mech=machine()).status == "broken"


@pytest.mark.parametrize("hours", [1, 300])
def test_too_little_data_is_said(hours):
    verdict = verdict_on(mech=machine(hours=hours))
    assert (verdict.status, verdict.doubted) == ("too_little_data", False)


def test_a_long_log_is_compared_by_years_and_a_short_one_by_quarters():
    assert check_process(machine(hours=2.5 * YEAR), None).up_periods.compared == ("1970", "1971", "1972")
    assert check_process(machine(hours=0.7 * YEAR), None).up_periods.compared == ("1970-Q1", "1970-Q2", "1970-Q3")


def test_periods_begin_at_the_plants_midnight():
    process = machine(lambda rng, *_: rng.exponential(0.5), hours=24)
    assert check_process(process, None).up_periods is None
    assert check_process(process, "America/Chicago").up_periods.compared == ("1969-Q4", "1970-Q1")


def test_stops_spread_evenly_over_their_day_are_not_taken_for_dependence():
    process = machine(lambda rng, *_: rng.exponential(20))
    _, day, count = np.unique(process.up_ended_at // 86_400, return_inverse=True, return_counts=True)
    place = np.arange(len(day)) - (np.cumsum(count) - count)[day] + 1
    lives = np.diff(24 * (process.up_ended_at // 86_400 + place / (count[day] + 1)), prepend=0)
    as_exact, as_dates = (replace(process, up=Sample(lives, process.up.complete, step)) for step in (1 / 60, 24))
    assert check_process(as_exact, None).successive_ups["kendall"].rejected
    assert verdict_on(mech=as_dates).status == "holds"


def logged_coarsely(life, seed, per_hour=1, renews=True, **options):
    """The verdict on a machine with over a thousand stops, whose moments are rounded to a share of an hour."""
    busy = SimulatedMachine([SimulatedPart(life, REPAIR, repair_renews=renews)], ppr_every_hours=720)
    rows = simulate(busy, 25_000, np.random.default_rng(seed))
    log = DowntimeLog({"A": stops(*((*np.rint(np.multiply(row[:2], per_hour)) / per_hour, row.cause) for row in rows))})
    options = Options(**options)
    process = process_of(observe(log, options).timelines["A"], "mech")
    ageing = ageing_of(process, seed, None, options.join_within_minutes / 60, draws=8)
    mech = sampled_stoppage(process, 0, 0.0, ageing, options, seed)
    assert mech.up.study.fits["weibull"].law == fit(process.up, "weibull").law
    return machine_verdict({"mech": mech.checks}, {"mech": (mech.up.study, mech.down.study)}, ageing.clock)


@pytest.mark.parametrize(
    "log",
    [
        {"life": Weibull(0.8, 15)},
        {"life": Weibull(0.8, 15), "per_hour": 60, "join_within_minutes": 30},
        {"life": Weibull(2, 100), "renews": False},
    ],
)
def test_lives_hidden_by_joining_do_not_count_against_a_sound_machine(log):
    assert sum(logged_coarsely(seed=seed, **log).doubted for seed in range(5)) <= 1


def test_a_wrong_law_is_still_found_in_a_log_of_whole_hours():
    class TwoKinds(Weibull):
        def age_at(self, cumulative_hazard):
            return super().age_at(cumulative_hazard) + 30 * (cumulative_hazard > 1)

    assert "no_up_law" in [finding.fault for finding in logged_coarsely(TwoKinds(1, 8), 0).findings]
