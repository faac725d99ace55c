"""From stops to each machine's timeline, its hours and its samples."""
