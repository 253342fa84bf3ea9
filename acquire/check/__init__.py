"""First contact: tries a setup on its instruments, and records the exchange."""
