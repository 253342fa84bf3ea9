"""Limit sets: tables of power laws in TOML, and the sums that they enter."""

from acquire.limits.catalog import DEFAULT_SET, load_limits, shipped_names
from acquire.limits.model import LimitSet, ZoneLimits
from acquire.limits.parse import parse_limits

__all__ = ["DEFAULT_SET", "LimitSet", "ZoneLimits", "load_limits", "parse_limits", "shipped_names"]
