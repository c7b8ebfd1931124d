"""The rules `bound` and `fix`, which enclose the cofactors over a box.

See docs/reference/rules/core.md.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from flint import fmpq_mat

from certdet.checker import arithmetic
from certdet.checker.arithmetic import Span, absolute, ends, magnitude, product, signed, times
from certdet.checker.errors import Invalid, need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import spend
from certdet.checker.neumann_series import neumann
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox

T = TypeVar("T")
_SMALL = 10
"""Up to this order, exact arithmetic is always there to settle what balls cannot."""


class _Enclosures(NamedTuple):
    """For each member A, and M = A or A with its border: M⁻¹ ∈ B ± spread, and det M ∈ `det`."""

    box: RationalBox
    b: fmpq_mat
    spread: Any
    det: Span
    """It does not hold zero."""

    def determinant(self) -> Span:
        """det A. With a border, M⁻¹ = [[P, q], [wᵀ, z]] and det A = z · det M."""
        n = self.box.n
        return self.det if self.b.nrows() == n else times(self._inverse(n, n), self.det)

    def cofactor(self, i: int, j: int) -> Span:
        """The cofactor of entry (i, j), over det M. A symmetric member has it at (j, i) too."""
        span = self._adjugate(j, i)
        mirror = self._adjugate(i, j) if self.box.symmetric else span
        return span if mirror is span else (max(span[0], mirror[0]), min(span[1], mirror[1]))

    def _adjugate(self, i: int, j: int) -> Span:
        """adj A / det M, which is A⁻¹ or, with a border, zP - qwᵀ."""
        n, inverse = self.box.n, self._inverse
        if self.b.nrows() == n:
            return inverse(i, j)
        zp, qw = times(inverse(n, n), inverse(i, j)), times(inverse(i, n), inverse(n, j))
        return zp[0] - qw[1], zp[1] - qw[0]

    def _inverse(self, i: int, j: int) -> Span:
        centre, radius = self.b[i, j], ends(self.spread[i, j])[1]
        spend(8, centre.height_bits() + radius.height_bits())
        return centre - radius, centre + radius


def bound(box: RationalBox, goal: Goal, step: Field) -> None:
    """Close by the enclosure of det, or else by the mean value theorem about the midpoint."""

    def close(known: _Enclosures) -> None:
        if not goal.allows(signed(goal.sign, known.determinant())[1]):
            free = ((i, j, (b - a) / 2) for i, j, a, b in box.entries() if a != b)
            change = sum(magnitude(known.cofactor(i, j)) * radius for i, j, radius in free)
            goal.close(
                goal.sign * arithmetic.determinant(box.mid()) + change * magnitude(known.det)
            )

    _with_enclosures(box, step, close)


def fix(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Hold entries in which sign · det is monotone at their better ends."""
    marks = [row.text(box.n, "+-.") for row in step["signs"].items(box.n)]

    def held(known: _Enclosures) -> RationalBox:
        points, sign = {}, goal.sign if known.det[0] > 0 else -goal.sign
        for i, j, low, high in box.entries():
            if marks[i][j] != "." and low != high:
                direction, end = (sign, high) if marks[i][j] == "+" else (-sign, low)
                slope = signed(direction, known.cofactor(i, j))
                need(slope[0] >= 0, f"the sign of the cofactor of entry [{i}, {j}] is not proved")
                points[i, j] = (end, end)
        return box.narrowed(points)

    yield _with_enclosures(box, step, held), goal, step["then"]


def _with_enclosures(box: RationalBox, step: Field, use: Callable[[_Enclosures], T]) -> T:
    """Call `use` with the enclosures that the hints give, at rising precision until it passes."""
    mid, rad = box.mid(), box.rad()
    if "border" in step:
        u = fmpq_mat(box.n, 1, step["border"]["column"].vector(box.n))
        v = fmpq_mat(1, box.n, step["border"]["row"].vector(box.n))
        mid, rad = arithmetic.bordered(mid, u, v), arithmetic.bordered(rad, 0 * u, 0 * v)
    m = mid.nrows()
    b = step["inverse"].matrix(m, m) if "inverse" in step else arithmetic.inverse(mid)
    scale = arithmetic.determinant(b) if "inverse" in step else 1 / arithmetic.determinant(mid)
    size = absolute(b)
    g = absolute(arithmetic.identity(m) - product(b, mid)) + product(size, rad)

    def attempt(precision: int | None) -> T:
        # For a member M, F = I - BM has |F| ≤ G. So M⁻¹ = Σ FᵏB is within (I - G)⁻¹G|B| of B,
        # and |log det(I - F)| ≤ Σ tr(Gᵏ)/k = -log det(I - G). In particular det B is not zero.
        spread, least = neumann(g, size, precision)
        return use(_Enclosures(box, b, spread, times((least, 1 / least), (1 / scale, 1 / scale))))

    with suppress(Invalid):
        return attempt(128)
    if "inverse" in step and m > _SMALL:
        return attempt(128 + 2 * arithmetic.height(b))
    with suppress(Invalid):
        return attempt(128 + 2 * box.bits)
    return attempt(None)
