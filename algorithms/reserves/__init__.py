"""Recoverable reserves by disjunctive kriging."""
