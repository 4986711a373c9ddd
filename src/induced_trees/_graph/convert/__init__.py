"""Conversion of Python objects and other libraries' graphs to edge records."""
