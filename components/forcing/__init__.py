"""Radiative forcing."""
