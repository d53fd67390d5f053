"""Marginal families, the dependence that joins them, and their calibration."""

CALIBRATIONS = ("adaptive", "coverage", "variance", "none")  # Here, so that the command's help needs no NumPy.
