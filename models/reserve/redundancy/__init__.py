"""Choices of equipment: duplication, and the allocation of redundancy."""
