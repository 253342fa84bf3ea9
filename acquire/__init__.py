"""Measure E and H fields and assess human exposure."""
