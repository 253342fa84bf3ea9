"""Simulated instruments in a field scene."""
