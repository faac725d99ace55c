"""Renewal functions: from a law, from a sample and from events."""
