"""The analysis of each machine and of the plant, and its results."""
