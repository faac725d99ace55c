"""Reading, the plant file, the steps, the flows and the command line."""

from .memory import save_address_space

save_address_space()
