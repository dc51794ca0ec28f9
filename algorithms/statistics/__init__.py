"""Declustering, capping, normal scores and summaries of samples."""
