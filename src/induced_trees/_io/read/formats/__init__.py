"""Formats that have a grammar or a signature of their own."""
