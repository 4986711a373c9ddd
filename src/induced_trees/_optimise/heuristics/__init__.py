"""Primal heuristics: greedy growth, simulated annealing and large neighbourhood search."""
