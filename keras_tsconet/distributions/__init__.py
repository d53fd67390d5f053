"""Marginal families, the dependence that joins them, and their calibration."""
