"""The bounds of `auto` for a tridiagonal box, in linear time.

The leading minors obey Dₖ = aₖDₖ₋₁ - pₖDₖ₋₂, where pₖ is the product of two off-diagonal entries.
"""

from typing import Any

import numpy as np

from certdet.core.matrix import IntervalMatrix
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.mpfr_intervals import DOWN, ONE, UP, ZERO, MpfrInterval


def is_tridiagonal(matrix: IntervalMatrix) -> bool:
    """Whether every entry off the three diagonals is the point 0."""
    views = matrix.views
    if views.compact:
        return True
    few = views.nonzeros <= 3 * matrix.order - 2
    return few and bool((np.abs(views.pattern.rows - views.pattern.columns) <= 1).all())


def tridiagonal(matrix: IntervalMatrix) -> MpfrInterval:
    """Carry three enclosures of the minors along, each of which tightens the others.

    The recurrence itself suits wide boxes. The pivots Dₖ/Dₖ₋₁ = aₖ - pₖ/(Dₖ₋₁/Dₖ₋₂) suit
    H-matrices. An ellipse around (Dₖ, Dₖ₋₁) suits narrow boxes whose minors oscillate, where the
    other two grow exponentially too wide.
    """
    diagonal, products = _coefficients(matrix)
    before, last, pivot = ZERO, ONE, ONE
    ellipse = _Ellipse()
    for k, (a, p) in enumerate(zip(diagonal, products, strict=True)):
        weight = products[min(k + 1, len(products) - 1)].magnitude
        minor = (a * last - p * before) & ellipse.advance(a, p, last, before, weight)
        if not pivot.holds_zero:
            pivot = a - p / pivot
            minor &= pivot * last
        elif not last.holds_zero:
            pivot = minor / last
        before, last = last, minor
    return last if matrix.views.compact else last.scaled(equilibrated(matrix)[1])


def _coefficients(matrix: IntervalMatrix) -> tuple[list[MpfrInterval], list[MpfrInterval]]:
    def band(name: str, offset: int) -> list[MpfrInterval]:
        if matrix.views.compact:
            return list(
                map(MpfrInterval.of, getattr(matrix.lower, name), getattr(matrix.upper, name))
            )
        box = equilibrated(matrix)[0]
        return list(
            map(MpfrInterval, *(ends.diagonal(offset).tolist() for ends in (box.lower, box.upper)))
        )

    products = [b * c for b, c in zip(band("sub", -1), band("super", 1), strict=True)]
    if matrix.symmetric:
        products = [MpfrInterval(max(square.lower, 0.0), square.upper) for square in products]
    return band("diag", 0), [ZERO, *products]


def _split(bound: MpfrInterval) -> tuple[Any, Any]:
    """A midpoint and a radius. The midpoint is rounded down, so the upper end is the farther."""
    mid = DOWN.div(DOWN.add(bound.lower, bound.upper), 2.0)
    return mid, UP.sub(bound.upper, mid)


class _Ellipse:
    """The pairs (x, y) + e with (l·e)² ≤ lQlᵀ for every l, where Q = [[xx, xy], [xy, yy]]."""

    def __init__(self) -> None:
        self.x, self.y = 1.0, 0.0
        self.xx = self.xy = self.yy = 0.0

    def advance(
        self,
        a: MpfrInterval,
        p: MpfrInterval,
        last: MpfrInterval,
        before: MpfrInterval,
        weight: Any,
    ) -> MpfrInterval:
        """Take one step, given enclosures of the last two minors, and enclose the new one.

        The midpoints of a and p map the ellipse to an ellipse. Their radii move the new minor by
        at most some w more, and (√q + w)² ≤ (1 + t)q + (1 + 1/t)w² for every t > 0.
        """
        (a_mid, a_rad), (p_mid, p_rad) = _split(a), _split(p)
        a, p = MpfrInterval(a_mid, a_mid), MpfrInterval(p_mid, p_mid)
        x, y, xx, xy, yy = (MpfrInterval(v, v) for v in (self.x, self.y, self.xx, self.xy, self.yy))
        self.y = self.x
        self.x, push = _split(a * x - p * y)
        push = UP.fma(a_rad, last.magnitude, UP.fma(p_rad, before.magnitude, push))
        cross = a * xx - p * xy
        xx, xy, yy = a * cross - p * (a * xy - p * yy), cross, xx
        reach = UP.add(UP.sqrt(max(xx.upper, 0.0)), push)
        extra = UP.mul(push, push)
        size = UP.sqrt(UP.fma(weight, yy.upper, max(xx.upper, 0.0)))
        if push > 0 and yy.upper > 0 and size == 0:
            size = push
        if push > 0 and size > 0:
            t = UP.div(push, size)  # the choice that keeps xx + weight · yy least
            growth = MpfrInterval.around(1.0, 0.0) + MpfrInterval(t, t)
            xx, xy, yy = xx * growth, xy * growth, yy * growth
            extra = UP.add(extra, UP.div(extra, t))
        # An error d in xy is covered by adding d·s to xx and d/s to yy, for any s > 0.
        self.xy, error = _split(xy)
        self.xx, self.yy = UP.add(max(xx.upper, 0.0), extra), yy.upper
        if error > 0:
            s = UP.sqrt(UP.div(self.xx, self.yy)) if self.xx > 0 and self.yy > 0 else 1.0
            self.xx, self.yy = UP.fma(error, s, self.xx), UP.add(self.yy, UP.div(error, s))
        return MpfrInterval.around(self.x, reach)
