"""Datasets, their provenance and figures, and the files that hold them."""
