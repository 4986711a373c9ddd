"""Bit sets as a Numba type, compiled to SIMD instructions."""
