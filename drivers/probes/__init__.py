"""Isotropic broadband probes, one module per family."""
