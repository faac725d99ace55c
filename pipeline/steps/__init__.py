"""The four steps of the main job, as plain functions."""
