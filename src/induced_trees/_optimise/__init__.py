"""The optimiser: the largest or heaviest tree with a proven bound, by a portfolio of heuristics and exact methods."""
