"""The bench, the faults and the referee of the fault soak."""
