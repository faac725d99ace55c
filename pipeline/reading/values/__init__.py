"""Cells to dates, durations and numbers."""
