"""Exact polynomials over a box of variables, for symmetric boxes and for models alike."""
