"""Kriging, and the neighbour search and batched solver that every method shares."""
