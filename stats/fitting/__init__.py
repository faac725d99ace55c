"""Maximum-likelihood fits, and the choice among them."""
