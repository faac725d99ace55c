"""What to duplicate."""
