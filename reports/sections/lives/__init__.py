"""The one-page report of a table of lives, and its plots."""
