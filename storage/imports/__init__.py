"""The record of imports, and the rules for importing again."""
