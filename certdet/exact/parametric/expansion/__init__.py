"""A model reduced by algebra: to a box, to its blocks, or to the factors of its determinant."""
