"""The PPR calendar of a plant, and the advice that goes with it."""
