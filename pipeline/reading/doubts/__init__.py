"""Whether the stops that were read make sense, and what would mend them."""
