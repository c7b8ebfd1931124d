"""The hull by looking at every vertex."""
