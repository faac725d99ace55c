"""Laws, censored fits, tests and renewal functions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .distributions.kaplan_meier import kaplan_meier
    from .distributions.parametric import Erlang, Exponential, Gamma, Lognormal, Weibull
    from .distributions.sample import Sample
    from .fitting.estimate import fit
    from .fitting.select import NotEstimable
    from .hypothesis_tests.goodness_of_fit import goodness_of_fit
    from .hypothesis_tests.homogeneity import homogeneity
    from .hypothesis_tests.independence import independence
    from .renewal.process import renewal_function
    from .repairable.histories import Histories, mean_cumulative_function, trend
    from .repairable.repair_models import repair_models

__all__ = [
    "Erlang",
    "Exponential",
    "Gamma",
    "Histories",
    "Lognormal",
    "NotEstimable",
    "Sample",
    "Weibull",
    "fit",
    "goodness_of_fit",
    "homogeneity",
    "independence",
    "kaplan_meier",
    "mean_cumulative_function",
    "renewal_function",
    "repair_models",
    "trend",
]

_HOMES = (
    "distributions.sample",
    "distributions.parametric",
    "distributions.kaplan_meier",
    "fitting.select",
    "fitting.estimate",
    "hypothesis_tests.goodness_of_fit",
    "hypothesis_tests.homogeneity",
    "hypothesis_tests.independence",
    "renewal.process",
    "repairable.histories",
    "repairable.repair_models",
)


def __getattr__(name: str) -> object:
    """Load a name on first use, so that commands which fit nothing do not wait for SciPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f".{home}", __name__) for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
