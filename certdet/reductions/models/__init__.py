"""Families of models. As for boxes, each is a function of a `Draw`, a size and its options."""
