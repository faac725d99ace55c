"""The chapter on reserve."""
