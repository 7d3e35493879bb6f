"""Experiments as settings: their options and files, the catalogue of parts, and plugins."""
