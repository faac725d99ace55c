"""Corrections of single stops. They lie over the imported rows, which never change."""
