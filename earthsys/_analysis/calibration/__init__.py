"""Fits parameters to observations, and finds what the observations still allow."""
