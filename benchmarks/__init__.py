"""Scripts that measure speed and endurance, each run as `python -m benchmarks.NAME`."""
