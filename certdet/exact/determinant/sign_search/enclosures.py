"""The floating enclosures of the cofactors that are worth trying on a part of a box."""

from collections.abc import Iterator

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.exact import thresholds
from certdet.rigorous.cofactors import Cofactors
from certdet.rigorous.float_cofactors import choose_border, floating_cofactors


def float_enclosures(box: FloatBox, centre: np.ndarray, radius: np.ndarray) -> Iterator[Cofactors]:
    """Those that succeed, with a border and without, the likelier to help first."""
    plain = floating_cofactors(box, centre, radius)
    sharp = plain is not None and plain.inverse.drift < thresholds.BORDER_FROM_DRIFT
    if plain is not None and sharp:
        yield plain
    bordered = floating_cofactors(box, centre, radius, choose_border(centre))
    yield from filter(None, (bordered, None if sharp else plain))
