"""A file between being dropped and being stored."""
