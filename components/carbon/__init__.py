"""The carbon cycle."""
