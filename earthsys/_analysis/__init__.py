"""Calibration, sensitivity and diagnostics, and the quantities that they share."""
