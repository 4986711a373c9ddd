"""Counts by size, vertex, shape and orbit, from the trees as the search visits them."""
