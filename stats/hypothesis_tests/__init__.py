"""Tests of fit, homogeneity, independence and trend."""
