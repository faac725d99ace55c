"""The numbers on which several parts of the analysis and the plans must agree, each with its reason."""

YEAR_HOURS = 8760
MONTH_HOURS = 730
