"""Stopbook: from a plant's downtime log to a maintenance plan."""

__version__ = "0.1.0"
