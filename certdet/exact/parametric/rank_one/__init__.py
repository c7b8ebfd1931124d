"""Models whose parameters have rank one: A = A₀ + Σ fₖ·uₖ·vₖᵀ. See docs/theory/rank-one.md.

`linear_forms` and `structure` find the terms, and `ranges` the range of each fₖ. Together they give
a `family` of rational matrices. `search` maximises over its vertices, with the enclosures of
`slopes` and the good vertices of `local_search`. `method` carries the answer back to the model.
"""
