"""Markov chains and quadrature."""
