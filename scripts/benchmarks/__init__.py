"""The measurements and tables behind `benchmark_accuracy.py`, `benchmark_ablation.py` and `benchmark_speed.py`."""
