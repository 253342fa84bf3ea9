"""Spectrum traces saved by analyzers and receivers: one module per family, and their way to a field."""
