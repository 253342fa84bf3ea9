"""The unattended station. docs/station.md describes it."""
