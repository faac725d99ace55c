"""The best calendar on a network of paths through time, with a bound."""
