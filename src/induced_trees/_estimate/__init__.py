"""Approximate counts with an interval: by sampled dynamic programming, or by sequential Monte Carlo."""
