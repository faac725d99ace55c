"""Forecasts of failures and downtime, and their backtest."""
