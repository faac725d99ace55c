"""Reading, the plant file, the steps, the flows and the command line."""
