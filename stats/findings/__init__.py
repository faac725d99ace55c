"""What to fix first: problems, findings, proof of a fix and PPR compliance."""
