"""Which spares to hold."""
