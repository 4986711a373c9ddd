"""Approximate counts, with an interval."""
