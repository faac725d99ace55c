"""Words, spellings and patterns."""
