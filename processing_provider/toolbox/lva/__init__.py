"""Estimates that follow folds and veins."""

GROUP = "Locally varying anisotropy"
