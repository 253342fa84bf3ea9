"""From a setup to the sweeps that fit its instruments. Touches no instrument."""
