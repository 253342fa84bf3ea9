"""Instruments that sample a low-frequency field against time."""
