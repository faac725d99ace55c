"""Slack in a task's time, and buffers between stages."""
