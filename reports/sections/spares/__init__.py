"""The chapter on spares."""
