"""Laws, censored fits, tests and renewal functions."""
