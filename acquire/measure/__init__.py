"""Runs a plan on its instruments."""
