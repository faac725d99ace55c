import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from stopbook.models.reserve.rbd.reliability import BlockLife, Element, SampledLife, Spares
from stopbook.models.reserve.rbd.simulation import block_lives
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull

from ..helpers import block, exponential, lognormal, plan, repaired, system, weibull


@pytest.mark.parametrize(("count", "need"), [(3, 1), (6, 4), (2, 2)])
@pytest.mark.parametrize("standby", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("switch", [1.0, 0.8])
def test_exponential_block_follows_its_death_chain(count, need, standby, switch):
    spares = np.arange(count - need, -1, -1)
    generator = (np.diag((need * switch + standby * spares)[:-1], 1) - np.diag(need + standby * spares)) / 2000
    result = block(1000, life=exponential(2000), count=count, need=need, standby=standby, switch=switch)
    lasting, inverse = linalg.expm(1000 * generator), np.linalg.inv(generator)

    assert result.reliability == pytest.approx(lasting[0].sum(), rel=1e-12)
    assert result.mttf_hours == pytest.approx(-inverse[0].sum(), rel=1e-9)
    assert result.mean_reliability == pytest.approx(((lasting - np.eye(len(spares))) @ inverse)[0].sum() / 1000)
    assert result.curve.density[-1] == pytest.approx(-(lasting @ generator)[0].sum(), rel=1e-6)
    assert result.curve.hazard[-1] == pytest.approx(result.curve.density[-1] / result.reliability)
    assert result.gain == pytest.approx(-math.expm1(-need / 2) / (1 - lasting[0].sum()))
    assert result.tolerates_any == result.tolerates_at_most == count - need


def test_hot_block_of_any_law_is_binomial():
    result = block(1000, life=weibull(1.8, 2000), count=3, need=2)
    assert result.reliability == pytest.approx(stats.binom.sf(1, 3, math.exp(-(0.5**1.8))))
    mean = 2000 * math.gamma(1 + 1 / 1.8)
    assert result.mttf_hours == pytest.approx(mean * (3 * 2 ** (-1 / 1.8) - 2 * 3 ** (-1 / 1.8)), rel=1e-9)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        (weibull(2.5, 700), stats.weibull_min(2.5, scale=700)),
        (weibull(0.6, 700), stats.weibull_min(0.6, scale=700)),
        (lognormal(6, 1.4), stats.lognorm(1.4, scale=math.exp(6))),
    ],
)
def test_cold_pair_of_any_law_is_a_convolution(life, law):
    result = block(1000, life=life, count=2, standby="cold", switch=0.9)
    second = integrate.quad(lambda first: law.pdf(first) * law.sf(1000 - first), 0, 1000)[0]
    assert result.reliability == pytest.approx(law.sf(1000) + 0.9 * second, rel=1e-6)
    assert result.mttf_hours == pytest.approx(1.9 * law.mean(), rel=1e-6)
    assert result.caveats == ()


@pytest.mark.parametrize(
    ("keys", "failure"),
    [
        ({"life": exponential(1e12)}, 1e-12),
        ({"life": exponential(1e8), "count": 2}, 1e-16),
        ({"life": exponential(1e8), "count": 2, "standby": "cold"}, 0.5e-16),
        ({"life": exponential(1e8), "count": 2, "standby": 0.5}, 0.75e-16),
        ({"life": weibull(2, 1e4), "count": 2, "standby": "cold"}, 1e-16 / 6),
    ],
)
def test_tiny_failure_probability_keeps_its_digits(keys, failure):
    assert block(1, **keys).failure_probability == pytest.approx(failure, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("law", "spares"),
    [
        (Exponential(900), Spares(5, 2, 0.3, 0.9)),
        (Weibull(2, 900), Spares(4, 2, 1.0, 0.8)),
        (Lognormal(6, 0.8), Spares(3, 1, 0.0, 0.9)),
    ],
)
def test_simulated_lives_agree_with_the_formulas_where_both_apply(law, spares):
    simulated = SampledLife(block_lives(Element(law), spares, np.random.default_rng(0), 200_000))
    exact, hours = BlockLife(Element(law), spares), np.array([300.0, 800.0, 1500.0])
    assert (abs(simulated.sf(hours) - exact.sf(hours)) < 4 * simulated.standard_error(hours)).all()
    assert simulated.mean == pytest.approx(exact.mean, rel=0.005)


def test_sliding_reserve_of_a_wearing_law_is_simulated_with_its_error():
    keys = {"life": weibull(2, 1500), "count": 3, "need": 2, "standby": "cold"}
    result, law = block(1000, **keys), stats.weibull_min(2, scale=1500)
    renewed = integrate.quad(lambda first: law.pdf(first) * law.sf(1000 - first), 0, 1000)[0]
    exact = law.sf(1000) * (law.sf(1000) + 2 * renewed)
    assert abs(result.reliability - exact) < 4 * result.reliability_standard_error < 0.004
    assert result.caveats == ("simulated",)
    assert block(1000, **keys).reliability == result.reliability


def test_sliding_reserve_gains_most_then_separate_then_common():
    life = exponential(2000)
    blocks = {
        "a": {"life": life},
        "b": {"life": life},
        "chains": {"life": {"system": "chain"}, "count": 2, "standby": "cold"},
        "pair_a": {"life": life, "count": 2, "standby": "cold"},
        "pair_b": {"life": life, "count": 2, "standby": "cold"},
        "pool": {"life": life, "count": 4, "need": 2, "standby": "cold"},
    }
    diagrams = {
        "chain": {"series": ["a", "b"]},
        "common": "chains",
        "separate": {"series": ["pair_a", "pair_b"]},
        "sliding": "pool",
    }
    systems = plan(
        blocks=blocks, systems={k: {"diagram": d, "mission_hours": 1000} for k, d in diagrams.items()}
    ).systems
    assert [each.reliability * math.e for each in systems.values()] == pytest.approx([1, 2, 2.25, 2.5])


def test_cold_copies_of_a_system_add_their_lives():
    blocks = {
        "a": {"life": exponential(1000)},
        "b": {"life": exponential(1000)},
        "copies": {"life": {"system": "pair"}, "count": 2, "standby": "cold", "derating": {"load": 0.5, "exponent": 1}},
    }
    systems = {"pair": {"diagram": {"parallel": ["a", "b"]}}, "it": {"diagram": "copies", "mission_hours": 5000}}
    result = plan(blocks=blocks, systems=systems).systems["it"]
    rates = np.array([2, 1, 2, 1]) / 2000
    assert result.reliability == pytest.approx(linalg.expm(5000 * (np.diag(rates[:-1], 1) - np.diag(rates)))[0].sum())
    assert result.mttf_hours == pytest.approx(6000)


def test_derating_stretches_the_life():
    result = block(1000, life=weibull(2, 1000), derating={"load": 0.8, "exponent": 3})
    assert result.reliability == pytest.approx(math.exp(-(0.8**6)))


def test_weakest_block_is_the_one_behind_most_failures_and_not_the_most_important():
    blocks = {
        "pipe": {"life": exponential(1e6)},
        "a": {"life": exponential(2000)},
        "b": {"life": exponential(2000), "count": 2},
    }
    result = system(blocks, {"series": ["pipe", {"parallel": ["a", "b"]}]}, mission_hours=1000)
    assert max(result.importance, key=result.importance.get) == "pipe"
    assert result.weakest_block in ("a", "b")
    assert (result.tolerates_any, result.tolerates_at_most) == (0, 2)


LEVELS = [{"diagram": {"parallel": ["a", "b"]}, "output": 60}, {"diagram": {"series": ["a", "b"]}, "output": 100}]


@pytest.mark.parametrize(
    ("keys", "a", "b"),
    [
        ({"a": {"life": exponential(900)}, "b": {"life": exponential(400)}}, math.exp(-1 / 9), math.exp(-1 / 4)),
        ({"a": repaired(900, 100), "b": repaired(400, 100)}, 0.9, 0.8),
    ],
)
def test_best_working_level_sets_the_output(keys, a, b):
    result = plan(blocks=keys, systems={"it": {"levels": LEVELS, "mission_hours": 100}}).systems["it"]
    assert [level.probability for level in result.levels] == pytest.approx([a + b - 2 * a * b, a * b])
    assert result.efficiency == pytest.approx(a * b + 0.6 * (a + b - 2 * a * b))


def test_system_with_no_mission_and_no_repair_still_gives_its_mttf():
    result = block(life=exponential(100), count=2)
    assert result.mttf_hours == pytest.approx(150)
    assert result.reliability is result.availability is result.importance is None


@pytest.mark.parametrize("life", [weibull(0.3, 10), weibull(40, 10), lognormal(2, 2.5), lognormal(2, 0.02)])
@pytest.mark.parametrize("mission", [1e-3, 15, 1e7])
@pytest.mark.parametrize("standby", ["hot", "cold"])
def test_extreme_laws_keep_probabilities_between_0_and_1(life, mission, standby):
    result = block(mission, life=life, count=3, standby=standby)
    assert 0 <= result.reliability <= result.mean_reliability + 1e-7 <= 1 + 1e-7
    assert result.reliability + result.failure_probability == pytest.approx(1)
    assert (np.diff(result.curve.reliability) <= 1e-7).all()
    if standby == "cold":
        assert result.mttf_hours == pytest.approx(3 * block(life=life).mttf_hours, rel=1e-4)
