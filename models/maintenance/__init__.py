"""When to do preventive repair."""
