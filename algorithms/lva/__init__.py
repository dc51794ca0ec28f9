"""Locally varying anisotropy: the field, kriging along it, and the ant colony."""
