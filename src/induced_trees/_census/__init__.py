"""Counts by vertex, shape and orbit: by formula where the query allows, and else from the trees as they pass."""
