"""Charts drawn straight to SVG, which takes a fiftieth of the time that matplotlib does."""
