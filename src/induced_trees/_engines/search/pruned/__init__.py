"""Backtracking with pruning rules, for `max_degree`, `maximal` and several required vertices."""
