import pytest
from pydantic import ValidationError

from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.models.spares.settings import SparesSettings

LIFE = {"family": "exponential", "mean": 100}


@pytest.mark.parametrize(
    ("life", "fault"),
    [
        ({"family": "lognormal", "mu": 800, "sigma": 1}, "mu is the logarithm"),
        ({"family": "lognormal", "mu": 6, "sigma": 300}, "check its mu and sigma"),
        ({"family": "weibull", "shape": 0.001, "scale": 10}, "check its shape and scale"),
        ({"family": "exponential", "mean": 1e200}, "check its mean"),
        ({"family": "exponential", "mean": 1e-200}, "check its mean"),
    ],
)
def test_a_law_beyond_all_reason_is_refused(life, fault):
    with pytest.raises(ValidationError, match=fault):
        SparesSettings.model_validate({"blocks": {"a": {"life": life}}})


@pytest.mark.parametrize(
    ("section", "tables", "key"),
    [
        (MaintenanceSettings, {"schedule": {"start_hour": True}}, "start_hour"),
        (SparesSettings, {"spares": {"periods_months": [True]}}, "periods_months"),
        (SparesSettings, {"parts": {"p": {"price": 1, "lead_time_days": True}}}, "lead_time_days"),
        (SparesSettings, {"blocks": {"a": {"life": LIFE, "derating": {"load": 0.5, "exponent": True}}}}, "exponent"),
    ],
)
def test_true_is_not_taken_for_one(section, tables, key):
    with pytest.raises(ValidationError, match=key):
        section.model_validate(tables)
