"""Tables of lives and system histories, from a file to the study that `stopbook fit` reports."""
