"""Counts by vertex and by shape."""
