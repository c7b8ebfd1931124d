"""Systems [A | b] = [A₀ | b₀] + Σ fₖ·uₖ·vₖᵀ, where a parameter moves one term or a few.

`terms` finds that form in a model. `slopes` bounds an unknown and its derivatives over a part of
the ranges. `search` holds each parameter whose slope has one sign, and branches on the rest.
"""
