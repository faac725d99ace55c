"""Laws, censored fits, tests and renewal functions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .comparison import homogeneity
    from .correlation import independence
    from .fitting import NotEstimable, fit
    from .goodness import goodness_of_fit
    from .laws import Erlang, Exponential, Gamma, Lognormal, Weibull
    from .renewal import renewal_function
    from .sample import Sample

__all__ = [
    "Erlang",
    "Exponential",
    "Gamma",
    "Lognormal",
    "NotEstimable",
    "Sample",
    "Weibull",
    "fit",
    "goodness_of_fit",
    "homogeneity",
    "independence",
    "renewal_function",
]

_HOMES = ("sample", "laws", "fitting", "goodness", "comparison", "correlation", "renewal")


def __getattr__(name: str) -> object:
    """Load a name on first use, so that commands which fit nothing do not wait for SciPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f".{home}", __name__) for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
