"""Conditional simulation of rock types and grades."""
