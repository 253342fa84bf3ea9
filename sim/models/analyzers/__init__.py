"""The twins of the analyzers."""
