"""The twins of the digitizers."""
