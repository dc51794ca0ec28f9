"""Chains of algorithms, each a .model3 file that `scripts/models` writes."""

GROUP = "Ready models"
