"""From what an instrument or a file delivers to calibrated fields. Pure: no I/O and no clock."""
