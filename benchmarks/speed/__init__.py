"""The product beside its peers, against one loopback instrument. docs/benchmarks.md has the method."""
