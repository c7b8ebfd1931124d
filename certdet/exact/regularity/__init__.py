"""Tests of whether every member of a box is nonsingular. The strategy orders them."""
