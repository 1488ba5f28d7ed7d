"""Timings of the search and the matrix code. Run each as ``python -m benchmarks.NAME``."""
