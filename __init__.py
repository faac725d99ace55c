"""Stopbook: from a plant's downtime log to a maintenance plan."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, PassingFault
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .models.maintenance.replacement_age import best_replacement
    from .pipeline.api import analyse, ingest, plan, run
    from .reports.figures import plot
    from .storage.query import read_view

__all__ = ["InputError", "PassingFault", "analyse", "best_replacement", "ingest", "plan", "plot", "read_view", "run"]

_HOMES = {
    **dict.fromkeys(("analyse", "ingest", "plan", "run"), ".pipeline.api"),
    "best_replacement": ".models.maintenance.replacement_age",
    "plot": ".reports.figures",
    "read_view": ".storage.query",
}


def __getattr__(name: str) -> object:
    """The functions load on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
