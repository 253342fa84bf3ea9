"""The twins of the probes."""
