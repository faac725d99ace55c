"""News that should not wait for the next report."""
