"""A chosen stock, tried by simulation and against the doubt about its laws."""
