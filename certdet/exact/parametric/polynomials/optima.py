"""Closing the search around an optimum inside the cube [-1, 1]^k, in exact arithmetic.

Subdivision alone would pile up ever smaller boxes there. Newton's method finds the point instead,
and a concave quadratic that lies above the polynomial bounds the whole cube at once.
"""

import math
from collections.abc import Iterator
from functools import reduce

from flint import fmpq, fmpq_mpoly, fmpq_poly

from certdet.exact.parametric.polynomials.algebra import binary_exponent, substituted
from certdet.exact.parametric.polynomials.bernstein import Bernstein

Point = list[fmpq]
_SLACK_BITS = 50


def taylor_bound(p: fmpq_mpoly, point: Point) -> tuple[fmpq, Point, fmpq] | None:
    """An upper bound on p over the cube, with the weights and the slack that it used; or None.

    Expand p about the point in variables scaled to |u| ≤ 1. A linear term g·uᵢ that points out of
    the cube is at most -|g| uᵢ². A monomial of higher degree than 2 is at most |uᵢuⱼ| for any two
    of its factors, so at most (uᵢ²wᵢ/wⱼ + uⱼ²wⱼ/wᵢ)/2; it is charged to those that are bent the
    most. What is left is a quadratic, maximised over all of space. At a stationary point the bound
    is p(point). On a ridge that is not quite level, adding slack · Σ (1 - uᵢ²) keeps it finite.
    """
    size = len(point)
    constant, slope, higher = fmpq(0), [fmpq(0)] * size, []
    form = [[fmpq(0)] * size for _ in range(size)]
    for powers, c in substituted(p, point, [1 + abs(x) for x in point]).terms():
        factors = [k for k, power in enumerate(powers) for _ in range(power)]
        if not factors:
            constant = c
        elif len(factors) == 1:
            k = factors[0]
            if _blocked(point[k], c):
                form[k][k] += 2 * abs(c)
            else:
                slope[k] = c
        elif len(factors) == 2:
            form[factors[0]][factors[1]] -= c
            form[factors[1]][factors[0]] -= c
        elif c > 0 or any(power % 2 for power in powers):
            higher.append((factors, abs(c)))
    weights = [fmpq(2) ** (binary_exponent(form[k][k]) // 2) for k in range(size)]
    for factors, c in higher:
        a, b = sorted(factors, key=weights.__getitem__)[-2:]
        form[a][a] -= c * weights[a] / weights[b]
        form[b][b] -= c * weights[b] / weights[a]
    axes = [k for k, degree in enumerate(p.degrees()) if degree > 0]
    stiffest = max((binary_exponent(form[k][k]) for k in axes if form[k][k]), default=0)
    for slack in (fmpq(0), fmpq(2) ** (stiffest - _SLACK_BITS)):
        for k in axes:
            form[k][k] += 2 * slack
        if (step := _quadratic_maximiser(form, slope)) is not None:
            rise = sum(g * u for g, u in zip(slope, step, strict=True)) / 2
            return constant + rise + size * slack, weights, slack
    return None


def _blocked(x: fmpq, slope: fmpq) -> bool:
    return bool(abs(x) == 1 and x * slope > 0)


def _quadratic_maximiser(form: list[list[fmpq]], slope: Point) -> Point | None:
    """A maximiser of slope·u - uᵀ·form·u / 2, or None if that is unbounded."""
    rows = [[*row, g] for row, g in zip(form, slope, strict=True)]
    for k, top in enumerate(rows):
        if top[k] < 0 or (top[k] == 0 and any(top[k:])):
            return None
        for row in rows[k + 1 :]:
            if row[k]:
                factor = row[k] / top[k]
                row[:] = [x - factor * y for x, y in zip(row, top, strict=True)]
    step = [fmpq(0)] * len(rows)
    for k, row in reversed(list(enumerate(rows))):
        if row[k]:
            step[k] = (row[-1] - sum(a * u for a, u in zip(row, step, strict=False))) / row[k]
    return step


def without_peaks(p: fmpq_mpoly) -> tuple[fmpq_mpoly, list[int]]:
    """A polynomial that is at least p on the cube and lacks some variables, and those variables.

    Where p is quadratic in a variable with p'' ≤ 0, it is at most its peak p - p'²/(2p''). That is
    taken when it is a polynomial too, as on a ridge of optima: the bound is then level along it.
    """
    removed: list[int] = []
    most = max(2, *p.degrees())
    for k in range(p.context().nvars()):
        if p.degrees()[k] == 2:
            slope = p.derivative(k)
            bend = slope.derivative(k)
            rise, remainder = divmod(slope * slope, -2 * bend)
            if remainder == 0 and max((p + rise).degrees()) <= most and is_nonpositive(bend):
                p, removed = p + rise, [*removed, k]
    return p, removed


def is_nonpositive(p: fmpq_mpoly) -> bool:
    """Whether p ≤ 0 is proved on the cube. Square factors do not affect the sign."""
    unit, factors = p.factor_squarefree()
    odd = math.prod((f for f, power in factors if power % 2), start=p.context().constant(unit))
    return Bernstein(odd, exact=True).ceiling() <= 0


class NewtonSearch:
    """Finds a local maximum of a polynomial."""

    def __init__(self, p: fmpq_mpoly) -> None:
        self.p = p
        self.axes = [k for k, degree in enumerate(p.degrees()) if degree > 0]
        self._slopes = {k: p.derivative(k) for k in self.axes}
        self._bends = {(k, m): self._slopes[k].derivative(m) for k in self.axes for m in self.axes}

    def climb(self, point: Point, bits: int) -> Point:
        """A point near a local maximum, whose coordinates have this many binary places."""
        for _ in range(2 * bits.bit_length()):
            start, value = point, self.p(*point)
            step = self._newton(point)
            if step is not None and self.p(*(step := _rounded(step, bits))) > value:
                point = step
            else:
                for k in self.axes:
                    point = _rounded(self._along(point, k), bits)
            if self.p(*point) <= value:
                return start
        return point

    def guesses(self, point: Point) -> Iterator[Point]:
        """Points close by that would be the optimum if it were rational for a simple reason."""
        if max(self.p.degrees()) <= 2:
            yield from self._steps(point)
            return
        # At a higher degree a step is seldom exact, and a long one is slow to evaluate.
        most = 256 + 2 * max(x.height_bits() for x in point)
        yield from (y for y in self._steps(point) if all(x.height_bits() <= most for x in y))
        yield reduce(self._to_rational_root, self.axes, point)

    def _steps(self, point: Point) -> Iterator[Point]:
        yield from (self._along(point, k) for k in self.axes if abs(point[k]) < 1)
        if (step := self._newton(point)) is not None:
            yield step

    def _to_rational_root(self, point: Point, k: int) -> Point:
        """Newton's method is slow to reach a flat optimum, as that of -(x - 1/3)⁴ is."""
        slope = self._slopes[k].subs({m: x for m, x in enumerate(point) if m != k})
        by_power = {int(powers[k]): c for powers, c in slope.terms()}
        roots = fmpq_poly([by_power.get(m, 0) for m in range(self.p.degrees()[k])]).roots()
        moved = ([*point[:k], x, *point[k + 1 :]] for x, _ in roots if abs(x) <= 1)
        return max([point, *moved], key=lambda candidate: self.p(*candidate))

    def is_stationary(self, point: Point) -> bool:
        """Whether the point is in the cube, with no direction that rises to first order."""
        slopes = ((point[k], self._slopes[k](*point)) for k in self.axes)
        return all(abs(x) <= 1 and (g == 0 or _blocked(x, g)) for x, g in slopes)

    def _along(self, point: Point, k: int) -> Point:
        slope, bend = self._slopes[k](*point), self._bends[k, k](*point)
        x = _clipped(point[k] - slope / bend) if bend < 0 else point[k]
        return [*point[:k], x, *point[k + 1 :]]

    def _newton(self, point: Point) -> Point | None:
        slopes = {k: self._slopes[k](*point) for k in self.axes}
        moving = [k for k in self.axes if not _blocked(point[k], slopes[k])]
        form = [[-self._bends[k, m](*point) for m in moving] for k in moving]
        step = _quadratic_maximiser(form, [slopes[k] for k in moving])
        if step is None:
            return None
        moves = dict(zip(moving, step, strict=True))
        return [_clipped(x + moves.get(k, 0)) for k, x in enumerate(point)]


def _clipped(x: fmpq) -> fmpq:
    return max(fmpq(-1), min(fmpq(1), x))


def _rounded(point: Point, bits: int) -> Point:
    grid = 1 << bits
    return [fmpq((x * grid + fmpq(1, 2)).floor(), grid) for x in point]
