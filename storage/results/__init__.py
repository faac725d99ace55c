"""Analyses and plans: stored whole for reuse, and as rows for the views."""
