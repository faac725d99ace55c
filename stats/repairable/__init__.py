"""Repairable systems: what renews a machine, and the failures to expect."""
