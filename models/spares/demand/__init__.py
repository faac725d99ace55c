"""The demand for a part, and the backorders that a stock leaves."""
