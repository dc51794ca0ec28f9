"""Synthetic folded deposits whose truth is known everywhere."""
