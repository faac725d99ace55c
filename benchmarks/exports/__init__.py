"""Thirty simulated logs, written as different plants and systems would export them, each with its truth."""

from . import plant_systems, workbooks  # noqa: F401  Importing them lists their logs.
from .simulation import EXPORTS, Truth, write_all

__all__ = ["EXPORTS", "Truth", "write_all"]
