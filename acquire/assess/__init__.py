"""The streaming assessor. Pure: no I/O and no clock."""
