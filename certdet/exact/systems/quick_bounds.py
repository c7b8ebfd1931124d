"""Outer bounds on every end of a system, in polynomial time."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import as_ball
from certdet.core.precision import ball_precision
from certdet.enclosures.systems import Ends, enclose_solutions
from certdet.exact.ranges import Reach, Reaches
from certdet.exact.systems.system import System
from certdet.rigorous.rounding import Breakdown


def quick_bounds(system: System) -> Reaches:
    """None are found unless the box around all members is strongly regular."""
    with suppress(Breakdown):
        matrix, rhs = system.matrix, np.array(system.rhs, dtype=object)
        if not isinstance(matrix, IntervalMatrix):
            around = _around(system)
            matrix, rhs = IntervalMatrix(around[:, :-1, 0], around[:, :-1, 1]), around[:, -1]
        right = None if system.inverse else (rhs[:, :1], rhs[:, 1:])
        return outer_bounds(system, enclose_solutions(matrix, right, exactly=False))
    return {}


def outer_bounds(system: System, ends: Ends) -> Reaches:
    """An enclosure of all the solutions, end by end."""
    return {
        (system.index(*at), sign): Reach(sign * x)
        for sign, side in zip((-1, 1), ends, strict=True)
        for at, x in np.ndenumerate(side)
    }


def _around(system: System) -> np.ndarray:
    """The two ends of each entry of a model's [A | b], by interval arithmetic."""
    from certdet.exact.parametric.rank_one.structure import step_bounds

    parts, n = system.model(0).expressions, system.order
    ends = np.zeros((n, n + 1, 2), dtype=object) + Fraction(0)
    with ball_precision(128):
        steps = step_bounds(parts, parts.graph)
        for i, j, x in (*parts.entries, *((i, n, b) for i, b in enumerate(parts.rhs or ()))):
            lower, upper = map(as_ball, steps[x])
            if not (lower.is_finite() and upper.is_finite()):
                raise Breakdown("an entry is not bounded")
            ends[i, j] = ball_ends(lower)[0], ball_ends(upper)[1]
    return ends
