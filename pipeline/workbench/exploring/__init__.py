"""Slices of the counted log, and their figures."""
