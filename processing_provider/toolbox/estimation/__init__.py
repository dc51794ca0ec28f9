"""Variograms and grade estimates."""

GROUP = "Estimation"
