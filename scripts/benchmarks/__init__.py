"""The measurements and tables behind `benchmark.py`."""
