"""The cheapest stock that meets the targets."""
