"""Estimates of the size of the search tree: for planning, progress, splitting work and `estimate`."""
