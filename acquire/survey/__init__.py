"""Surveys: the points of a site, each measured at one or more heights."""
