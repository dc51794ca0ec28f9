"""Drillholes: checks, desurvey and compositing."""
