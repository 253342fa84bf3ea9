"""Spectrum analyzers: one SCPI implementation with a dialect per family, and two serial protocols."""
