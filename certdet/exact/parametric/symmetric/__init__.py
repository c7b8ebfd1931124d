"""Symmetric boxes, whose extrema can be interior and irrational."""
