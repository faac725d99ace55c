"""Stopbook: from a plant's downtime log to a maintenance plan."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, PassingFault

if TYPE_CHECKING:
    from .pipeline.api import ingest
    from .storage.query import read_view

__all__ = ["InputError", "PassingFault", "ingest", "read_view"]
__version__ = "0.1.0"

_HOMES = {"ingest": ".pipeline.api", "read_view": ".storage.query"}


def __getattr__(name: str) -> object:
    """The functions load on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
