"""What failed, and how: a problem for each stop, from coded columns and from free text."""
