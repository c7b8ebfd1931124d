"""The range of each eigenvalue of a symmetric box. docs/theory/eigenvalues.md has the mathematics.

Eigenvalue k is counted from 0, smallest first. Its minimum over a box is minus the maximum of
eigenvalue n - 1 - k over the negated box, so all but `questions` only maximise.
"""
