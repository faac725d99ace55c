"""Life distributions and censored samples."""
