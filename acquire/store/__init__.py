"""Stored runs: one SQLite file each. docs/store.md describes the format."""
