"""Prefect flows, their server, and Dask clusters."""
