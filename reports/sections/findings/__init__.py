"""What to fix first: problems, findings, the actions that follow from them, and proof of a fix."""
