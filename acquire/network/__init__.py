"""A network of stations: the uplink, the hub and its overview. docs/network.md describes the protocol."""
