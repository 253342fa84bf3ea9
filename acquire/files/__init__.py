"""Saved files: recognised from their content, described, and read as recordings."""
