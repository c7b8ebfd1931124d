"""Polynomials with rational coefficients: their determinants, and their bounds on a box."""

from collections.abc import Sequence
from math import comb, prod

from flint import fmpq, fmpq_mpoly

from certdet.checker.arithmetic import Span
from certdet.checker.limits import spend


def ceiling(p: fmpq_mpoly, spans: Sequence[Span], raised: Sequence[int] = ()) -> fmpq:
    """The greatest Bernstein coefficient, of which p is a weighted mean at each point.

    With x = (low + high·y)/(1 + y), they are those of (1 + y)ᵈ·p, each over its binomial. Any d
    from p's degree up will do. One that is `raised` can lower the bound, unless p is affine.
    """
    degrees = [max(int(d), 0) for d in p.degrees()]
    for k, d in enumerate(raised):
        degrees[k] = max(degrees[k], int(d) * (degrees[k] > 1))
    for k, ((low, high), d, y) in enumerate(zip(spans, degrees, p.context().gens(), strict=True)):
        spend(d**3, d * bits(low + high * y))
        powers = [((low + high * y) ** m * (1 + y) ** (d - m)).terms() for m in range(d + 1)]
        images = [sum(c * y ** e[k] / comb(d, e[k]) for e, c in terms) + 0 * y for terms in powers]
        p = replaced(p, k, images)
    spend(len(p), bits(p))
    return max(p.coeffs() + [fmpq(0)] * (len(p) < prod(d + 1 for d in degrees)))


def replaced(p: fmpq_mpoly, k: int, images: list[fmpq_mpoly]) -> fmpq_mpoly:
    """p with `images[m]` in place of the m-th power of variable k. They must cover its degree."""
    total = 0 * p
    for m, image in enumerate(images):
        spend(1 + len(p) * len(image) // 4, bits(p) + bits(image))
        total += p.subs({k: 0}) * image
        p = p.derivative(k) / (m + 1)
    return total


def bits(p: fmpq_mpoly) -> int:
    """About the length of a coefficient, for estimates of work."""
    return 0 if p == 0 else max(p.coefficient(k).height_bits() for k in (0, len(p) - 1))


def eliminated(rows: list[list[fmpq_mpoly]], one: fmpq_mpoly) -> fmpq_mpoly:
    """The determinant by Bareiss's elimination, in which every division is exact."""
    last, sign = one, 1
    while rows and last != 0:
        k = min(range(len(rows)), key=lambda i: (rows[i][0] == 0, len(rows[i][0])))
        (pivot, *top), sign = rows.pop(k), sign * (-1) ** k
        across = sum(len(row[0]) for row in rows) * sum(map(len, top))
        spend(sum(len(x) for row in rows for x in row) * (1 + len(pivot) // 16), bits(pivot))
        spend(across // 16, bits(pivot))
        rows = [[(pivot * x - a * y) / last for x, y in zip(r, top, strict=True)] for a, *r in rows]
        last = pivot
    return sign * last
