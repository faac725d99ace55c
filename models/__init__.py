"""The optimisers: specifications and laws in, results out."""
