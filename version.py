"""The version, apart from the root so that a layer can name it without importing those above."""

__version__ = "0.2.0"
