"""The hull of a box with independent entries: blocks, classes, enumeration and two searches."""
