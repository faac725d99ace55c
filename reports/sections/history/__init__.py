"""The chapters on what the log shows."""
