"""Choosing an engine. Only this package knows them all. Vertices are positions in `Graph.labels`."""
