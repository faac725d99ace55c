"""Reliability block diagrams: their structure, reliability and availability."""
