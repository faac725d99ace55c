import math

import numpy as np
import pytest
from scipy import integrate, linalg

from ..helpers import exponential, study, weibull

PRICES = {"price": 1000, "switch_price": 150, "capital_rate": 0.15, "annual_damage": 5000}


@pytest.mark.parametrize(("x", "switch", "choice"), [(2, 0.9, "active"), (0.2, 0.7, "passive")])
def test_pair_without_repair_follows_the_published_table(x, switch, choice):
    result = study("duplications", life=exponential(20_000), service_hours=20_000 * x, switch=switch, **PRICES)
    single, double = -math.expm1(-x) / x, -math.expm1(-2 * x) / (2 * x)
    passive, active = 2 * single - double, single + switch * (single - math.exp(-x))

    assert result.passive.reliability == pytest.approx(2 * math.exp(-x) - math.exp(-2 * x))
    assert result.active.reliability == pytest.approx(math.exp(-x) * (1 + switch * x))
    assert (result.passive.mean_reliability, result.active.mean_reliability) == pytest.approx((passive, active))
    assert (result.passive.mttf_hours, result.active.mttf_hours) == pytest.approx((30_000, 20_000 * (1 + switch)))
    assert result.passive.annual_cost == pytest.approx(300 + 5000 * (1 - passive))
    assert result.active.annual_cost == pytest.approx(322.5 + 5000 * (1 - active))
    assert result.break_even_switch == pytest.approx((passive - single) / (single - math.exp(-x)))
    assert result.mttf_break_even_switch == pytest.approx(0.5)
    assert (result.choice, result.mean_reliability_favours, result.mttf_favours) == (choice, choice, "active")


def test_mttf_with_repair_follows_the_published_formulas():
    result = study("duplications", life=exponential(2000), repair=exponential(50), service_hours=8760)
    assert result.passive.mttf_hours == pytest.approx((2000**2 + 3 * 2000 * 50) / (2 * 50))
    assert result.active.mttf_hours == pytest.approx((2000**2 + 2 * 2000 * 50) / 50)


def test_repaired_pair_with_a_poor_switch_follows_the_three_state_chain():
    keys = {"life": exponential(2000), "repair": exponential(50), "service_hours": 8760}
    result = study("duplications", **keys, switch=0.9)
    generator = np.array([[-1, 0.9], [40, -41]]) / 2000
    mean = integrate.quad(lambda hours: linalg.expm(generator * hours)[0].sum(), 0, 8760)[0] / 8760
    assert result.active.mean_reliability == pytest.approx(mean)
    assert result.active.reliability == pytest.approx(linalg.expm(generator * 8760)[0].sum())
    assert result.active.mttf_hours == pytest.approx(-np.linalg.inv(generator)[0].sum())
    even = study("duplications", **keys, switch=result.break_even_switch)
    assert even.active.mean_reliability == pytest.approx(even.passive.mean_reliability, rel=1e-10)


def test_wearing_elements_favour_the_waiting_spare_sooner():
    result = study("duplications", life=weibull(3, 1000), service_hours=1500, switch=0.4)
    assert result.mttf_break_even_switch == pytest.approx(1 - 2 ** (-1 / 3))
    assert (result.choice, result.caveats) == ("active", ())
