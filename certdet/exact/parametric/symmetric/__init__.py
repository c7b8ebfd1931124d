"""Symmetric boxes, whose extrema can be interior and irrational. See docs/symmetric.md."""

from certdet.exact.parametric.symmetric.methods import positive_definite, symmetric_blocks
from certdet.exact.parametric.symmetric.search import symmetric_search
from certdet.exact.request import Method

METHODS: dict[str, Method] = {
    "positive-definite": positive_definite,
    "symmetric-blocks": symmetric_blocks,
    "symmetric": symmetric_search,
}
"""In the order in which the chooser tries them. The last takes any symmetric box."""
