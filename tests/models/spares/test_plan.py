import math
import pickle
import re
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from stopbook.errors import InputError
from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.settings import FromLog
from stopbook.models.spares.infeasibility import unmet_target
from stopbook.stats.distributions.parametric import Exponential, Gamma, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate
from stopbook.stats.timeline.working_time import WorkingWeek, moment_of

from .plants import brute_force, exponential, one_block, plan, random_plant, weibull

PLANT = {"availability_target": 0.986, "periods_months": 3}
LOGGED = {"life": {"from_log": "PM1"}}


def evidence_of(model, **rest):
    return ModelInputs(named={FromLog(from_log="PM1"): model}, **rest)


def test_a_plant_with_no_parts_has_no_plan():
    assert plan({"blocks": {"b": {"life": exponential(10)}}, "systems": {"s": {"diagram": "b"}}}) is None


def test_the_order_covers_the_lead_time_and_planned_use_less_what_is_there():
    part = {"lead_time_days": 73, "planned_per_year": 4, "on_hand": 2, "on_order": 1}
    found = plan(one_block({}, part=part, delivery_cost=50))
    for_failures = stats.poisson.ppf(0.95, 1.2 * 8760 / 4000)
    line = found.parts["p"]
    assert (line.planned, line.stock, line.order_now) == (5, for_failures + 5, for_failures + 2)
    assert found.order_cost == 100 * line.order_now
    assert line.shortage_chance == pytest.approx(stats.poisson.sf(for_failures, 1.2 * 8760 / 4000))
    used = stats.poisson.sf(np.arange(for_failures), 8760 / 4000).sum()
    assert found.cost_per_campaign == pytest.approx(50 + 100 * (used + 4) + 0.2 * 100 * line.stock)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_full_store_orders_nothing():
    assert plan(one_block({}, part={"on_hand": 50})).order_cost == 0


def test_a_free_part_is_stocked_no_higher_than_needed():
    assert plan(one_block({}, part={"price": 0})).stock == {"p": stats.poisson.ppf(0.95, 8760 / 4000)}


def test_a_parts_list_with_one_target_is_a_series():
    lives = {"seal": (4, 16_000, 120), "motor": (1, 30_000, 2600), "valve": (2, 22_000, 480)}
    parts = {name: {"price": price} for name, (_, _, price) in lives.items()}
    listed = {name: parts[name] | {"installed": n, "life": exponential(life)} for name, (n, life, _) in lives.items()}
    blocks = {
        name: {"part": name, "count": n, "need": n, "life": exponential(life)} for name, (n, life, _) in lives.items()
    }
    drawn = plan(
        {"parts": parts, "blocks": blocks, "systems": {"s": {"diagram": {"series": list(lives)}, "target": 0.99}}}
    )
    for plant in ({"parts": listed}, {"parts": parts, "blocks": blocks}):
        found = plan(plant | {"spares": {"availability_target": 0.99}})
        assert (found.period_months, found.stock) == (drawn.period_months, drawn.stock)
        assert found.systems["plant"].measure == pytest.approx(drawn.systems["s"].measure)


def test_positions_in_series_all_run_while_the_stock_lasts():
    parts = {"fan": {"price": 900, "installed": 45, "life": exponential(40_000)}}
    found = plan({"spares": {"availability_target": 0.96, "periods_months": 36}, "parts": parts})
    means = 45 * 36 * 730 / 40_000 * (np.arange(2000) + 0.5) / 2000
    availability = stats.poisson.cdf(np.arange(60)[:, None], means).mean(axis=1)
    assert found.parts["fan"].order_now == np.argmax(availability >= 0.96)
    assert found.systems["plant"].measure == pytest.approx(availability[found.stock["fan"]], abs=1e-6)
    assert found.proved_cheapest


def test_a_part_says_which_ages_it_was_given():
    def belts(**keys):
        return plan({"spares": PLANT, "parts": {"p": {"price": 1, "life": weibull(3, 8000)} | keys}}).parts["p"]

    running, new, mixed = belts(installed=10), belts(installed=10, age_hours=0), belts(age_hours=[0, 0, 9000])
    assert (running.ages, running.expected_failures) == (("all",), pytest.approx(10 * 2190 / 8000))
    assert (new.ages, new.order_now, running.order_now) == (("given",), 1, 5)
    assert mixed.expected_failures == pytest.approx(
        0.2 * new.expected_failures + belts(age_hours=9000).expected_failures
    )
    replaced = belts(installed=10, planned_per_year=40)
    assert (replaced.replaced_every_hours, replaced.expected_failures) == pytest.approx(
        (2190, new.expected_failures), 0.01
    )
    assert belts(life=exponential(8000)).ages == ()


def test_last_years_use_stands_for_a_life():
    found = plan({"spares": PLANT, "parts": {"p": {"price": 1, "used_last_year": 16, "planned_per_year": 4}}})
    shares = (np.arange(1000) + 0.5) / 4000
    availability = stats.nbinom.cdf(np.arange(30)[:, None], 12, 1 / (1 + shares)).mean(axis=1)
    assert found.stock["p"] == np.argmax(availability >= 0.986) + 1


@pytest.mark.parametrize(
    ("plant", "best", "words"),
    [
        (
            one_block({"repair": exponential(400)}, system={"duty": "continuous", "target": 0.99}),
            4000 / 4400,
            r'target 0\.99 of the system "s": the best is 0\.909.*blocks\.b spends in repair',
        ),
        (
            one_block({}, system={"duty": "standby", "mission_hours": 400, "target": 0.99}),
            math.exp(-0.1),
            "its mission",
        ),
        (
            one_block({"repair": exponential(10), "allowed_repair_hours": 5}),
            1 - (1 - math.exp(-2.19)) * math.exp(-0.5),
            r"cyclic systems.*blocks\.b that outlast allowed_repair_hours",
        ),
        (one_block({}, cyclic_target=1), 1, "no stock makes a shortage impossible"),
    ],
)
def test_a_target_out_of_reach_gets_the_least_stock_that_comes_near_the_best(plant, best, words):
    found = plan(plant)
    (missed,) = found.out_of_reach
    measure = found.cyclic if missed.system is None else found.systems[missed.system]
    assert missed.best == pytest.approx(best)
    assert best - max(0.01 * (1 - best), 1e-6) - 1e-9 <= measure.measure < best <= measure.target == missed.target
    assert re.search(words, unmet_target(missed))
    table, key = (plant["spares"], "cyclic_target") if missed.system is None else (plant["systems"]["s"], "target")
    table[key] = missed.planned_for
    assert plan(plant).stock == found.stock


def test_a_block_with_no_life_takes_that_of_its_part():
    plant = one_block({}, part={"life": exponential(4000)})
    del plant["blocks"]["b"]["life"]
    assert plan(plant) == plan(one_block({}))


def test_copies_of_a_system_each_make_their_own_demand():
    nested, flat = one_block({}), one_block({"count": 3, "need": 2})
    nested["blocks"]["trains"] = {"life": {"system": "train"}, "count": 3, "need": 2}
    nested["systems"] = {"train": {"diagram": "b"}, "s": {"diagram": "trains", "duty": "cyclic"}}
    found, expected = plan(nested), plan(flat)
    assert found.safer.stock == expected.stock
    assert found.safer.simulated_cyclic_success == pytest.approx(expected.cyclic_success, abs=0.006)


def test_a_block_named_twice_is_one_block():
    plant = one_block({}, system={"diagram": {"series": ["b", {"parallel": ["b", "c"]}]}})
    plant["blocks"]["c"] = {"life": exponential(100), "repair": exponential(50), "allowed_repair_hours": 1}
    assert plan(plant).cyclic_success == pytest.approx(plan(one_block({})).cyclic_success)


def test_pooling_is_set_against_the_best_kit_of_each_system():
    plant = random_plant(1)
    plant["spares"] |= {"periods_months": [12], "delivery_cost": 0}
    plant["systems"]["fire"]["diagram"] = "g"
    plant["systems"]["fire"]["target"] = 0.99
    kits = 0
    for name, blocks in {"line": "abcd", "batch": "ef", "fire": "g"}.items():
        own = {"blocks": {block: plant["blocks"][block] for block in blocks}, "systems": {name: plant["systems"][name]}}
        kits += brute_force(plant | own)[0]
    found = plan(plant)
    assert found.pooling.separate_cost_per_campaign == pytest.approx(kits)
    assert found.pooling.saving_per_campaign == pytest.approx(kits - found.cost_per_campaign)
    assert plan(one_block({})).pooling is None


def test_campaign_dates_are_counted_in_each_period_and_repeat_yearly():
    dates = [date(2027, 2, 1), date(2027, 3, 1), date(2027, 10, 1)]
    plant = one_block({}, periods_months=[3, 12, 24], campaigns=dates)
    assert [period.campaigns for period in plan(plant).periods] == [2, 3, 6]
    after_march = plan(plant, ModelInputs(log_ends_at=moment_of(date(2027, 3, 15), None)))
    assert [period.campaigns for period in after_march.periods] == [0, 3, 6]
    assert after_march.periods[0].cost_per_campaign is None


def test_a_period_that_cannot_meet_the_target_is_passed_over():
    block = {"life": exponential(40_000), "repair": exponential(10), "allowed_repair_hours": 10}
    found = plan(one_block(block, periods_months=[3, 24], delivery_cost=1e6))
    assert found.period_months == 3
    assert found.periods[1].purchase is None


def test_a_block_from_the_log_takes_its_clock_and_present_age():
    life = Weibull(2, 4000)
    trend = plan(one_block(LOGGED), evidence_of(FailureModel("since_start", life, None, 6000)))
    assert trend.parts["p"].expected_failures == pytest.approx((14_760 / 4000) ** 2 - 1.5**2)
    machines = {"PM1": MachineHistory(usual_run_hours=876, doubted=True)}
    serviced = plan(one_block(LOGGED), evidence_of(FailureModel("since_ppr", life, None), machines=machines))
    assert serviced.parts["p"].expected_failures == pytest.approx(10 * (876 / 4000) ** 2)
    assert (serviced.doubted_machines, trend.doubted_machines) == (("PM1",), ())
    renewed = plan(one_block(LOGGED), evidence_of(FailureModel("since_repair", life, None, 3000)))
    given = plan(one_block({"life": {"family": "weibull", "shape": 2, "scale": 4000}, "age_hours": 3000}))
    assert renewed.cyclic_success == pytest.approx(given.cyclic_success)


def test_a_partly_repaired_machine_gets_the_least_stock_that_lasts_in_a_simulation():
    life, machines = Weibull(3, 500), {"PM1": MachineHistory(usual_run_hours=1460)}
    machine = SimulatedMachine([SimulatedPart(life, Exponential(1e-6), "", False, 0.6)], None, None, 1460, 1e-6)
    rng = np.random.default_rng(0)
    counts = np.array([sum(stop.cause == "mech" for stop in simulate(machine, 8760, rng)) for _ in range(400)])
    model = FailureModel("partial", life, None, repair_effect=0.6)
    found = plan(one_block(LOGGED, cyclic_target=0.9), evidence_of(model, machines=machines))
    assert found.parts["p"].expected_failures == pytest.approx(counts.mean(), rel=0.015)
    assert not found.exact
    assert found.parts["p"].order_now == pytest.approx(np.quantile(counts, 0.9), abs=1)
    assert found.parts["p"].order_now < stats.poisson.ppf(0.9, counts.mean())


def test_a_logged_machine_wears_only_in_its_working_week():
    week = WorkingWeek(days=frozenset(range(5)))
    found = plan(one_block(LOGGED), evidence_of(FailureModel("none", Exponential(1000), None), working_week=week))
    assert found.parts["p"].expected_failures == pytest.approx(8.76 * 5 / 7)


def test_the_chance_that_a_target_is_met_is_the_share_of_draws_that_meet_it():
    means = np.linspace(2000, 6000, 50)
    draws = tuple(FailureModel("none", Exponential(mean), None) for mean in means)
    plant = one_block(LOGGED)
    plant["parts"]["q"], plant["blocks"]["c"] = {"price": 1}, {"part": "q", "life": exponential(5000)}
    plant["systems"]["given"] = {"diagram": "c", "target": 0.9}
    found = plan(plant, evidence_of(FailureModel("none", Exponential(4000), None, draws=draws)))
    share = np.mean(stats.poisson.cdf(found.stock["p"], 8760 / means) >= 0.95)
    assert 0.5 < found.cyclic.chance_met == share < 0.9
    assert found.systems["given"].chance_met is None


@pytest.mark.parametrize("scale", [2000, 100], ids=["a few failures", "many failures"])
def test_the_chance_for_an_ageing_part_agrees_with_exact_gamma_sums(scale):
    scales = scale * np.linspace(0.8, 1.2, 25)
    draws = tuple(FailureModel("since_repair", Gamma(2, each), None) for each in scales)
    new = one_block(LOGGED | {"age_hours": 0})
    found = plan(new, evidence_of(FailureModel("since_repair", Gamma(2, scale), None, draws=draws)))
    met = stats.gamma.sf(8760, 2 * (found.stock["p"] + 1), scale=scales) >= 0.95
    assert 0 < met.mean() < 1
    assert found.cyclic.chance_met == pytest.approx(met.mean(), abs=0.041)


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (one_block({}, part={"problem": "Leak"}) | {"blocks": {}, "systems": {}, "spares": PLANT}, "none is stored"),
        (one_block({"life": exponential(0.001)}), r'blocks\.b would use about .* of "p"'),
        (one_block(LOGGED), "needs a stored log"),
    ],
)
def test_a_plan_that_cannot_be_made_names_its_cause(plant, words):
    with pytest.raises(InputError, match=words):
        plan(plant)


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (one_block({"part": "pp"}), r'blocks\.b names the unknown part "pp" \(did you mean "p"'),
        (one_block({"repair_options": [{"part": "gearbox"}]}), 'unknown part "gearbox"'),
        (one_block({}, part={"price": -5}), r"parts\.p\.price"),
        (one_block({}, part={"installed": 3}), "needs a life"),
        (one_block({}, part={"life": exponential(10), "installed": 2}), "add availability_target"),
        (
            one_block({}, part={"life": exponential(9), "installed": 3, "age_hours": [1, 2]}),
            "2 entries for 3 installed",
        ),
        (one_block({}, part={"machines": "PM1"}), "problem or reasons"),
        (one_block({}, part={"fill_rate": 0.9}), "for all other parts"),
        (one_block({}, fill_rate=1), "fill_rate"),
        (one_block({"count": 3, "age_hours": [1, 2]}), "age_hours has 2 entries for 3 positions"),
        (one_block({"condition": {"limit": 5, "readings": [[0, 1]]}}), "at least two readings"),
        (one_block({"condition": {"limit": 5, "readings": [[9, 1], [9, 2]]}}), "two readings are at 9 hours"),
        (one_block({}, system={"duty": "standby", "target": 0.9}), "needs mission_hours"),
        (one_block({}, cyclic_target=None), "no target to meet"),
        (one_block({}, cyclic_target=95), "cyclic_target"),
        (one_block({}, campaigns=["2027-01-01"], campaigns_per_year=2), "keep one"),
    ],
)
def test_a_faulty_plant_file_names_the_place(plant, words):
    with pytest.raises(ValidationError, match=words):
        plan(plant)
