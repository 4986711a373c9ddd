"""Drawings and charts, on Matplotlib. Labels are never read as formulae."""

PICTURES = (".png", ".svg", ".pdf")
