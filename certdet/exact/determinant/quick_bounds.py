"""Quick outer bounds that a certificate can carry, for an end that no search has closed."""

from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Floats
from certdet.core.rationals import times_power_of_two
from certdet.exact import rules
from certdet.exact.request import Bracket, Brackets
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.inverses import product_radius
from certdet.rigorous.mpfr_intervals import MpfrInterval, point_product
from certdet.rigorous.rounding import MARGIN, MODERATE, matmul, upper_norms

_LARGEST_WRITTEN_OUT = 100


def quick_bracket(matrix: IntervalMatrix, sign: int, prove: bool) -> Bracket:
    """The best of the polynomial-time bounds on s · det. It holds for a symmetric box too."""
    return quick_brackets(matrix, prove)[sign]


def quick_brackets(matrix: IntervalMatrix, prove: bool) -> Brackets:
    """`quick_bracket` for both ends, at the cost of one."""
    if matrix.views.compact and matrix.order > _LARGEST_WRITTEN_OUT:
        return dict.fromkeys((-1, 1), _banded_hadamard(matrix.lower, matrix.upper))
    from certdet.rigorous.float_cofactors import choose_border, floating_cofactors

    box = matrix.views.scaled
    centre, radius = FloatFaces(matrix).midrad(root_state(matrix))
    unsigned = filter(None, (hadamard_bracket(matrix), _whitened(box, centre, radius, prove)))
    best = dict.fromkeys((-1, 1), min(unsigned, key=lambda bracket: bracket.outer))
    for border in (None, choose_border(centre)):
        if cofactors := floating_cofactors(box, centre, radius, border):
            proof = rules.Bound(cofactors.hints()) if prove else None
            for sign in best:
                if (bound := cofactors.bound(sign)) < best[sign].outer:
                    best[sign] = Bracket(bound, proof=proof)
    return best


def hadamard_bracket(matrix: IntervalMatrix) -> Bracket:
    """Hadamard's inequality by rows, which bounds both ends. O(n²)."""
    box = matrix.views.scaled
    size = np.maximum(-box.lower, box.upper)
    # Undo the columns' scaling as far as the range allows. Raising a magnitude keeps the bound.
    top = int(box.columns.max())
    with np.errstate(under="ignore"):
        size = size * np.ldexp(1.0, np.maximum(box.columns - top, -400))
        shifts = np.frexp(size.max(axis=1, keepdims=True))[1]
        volume = _volume(np.ldexp(size, -shifts))
    exponent = int(box.rows.sum()) + int(shifts.sum()) + top * len(size)
    return Bracket(_upper(volume, exponent), proof=rules.Hadamard())


def _banded_hadamard(lower: Any, upper: Any) -> Bracket:
    """Hadamard's inequality by rows, in O(n), rounded up with room for the checker's balls."""
    up = gmpy2.context(precision=40, round=gmpy2.RoundUp)
    squares = [gmpy2.mpfr(0)] * len(lower)
    for name, first_row in (("sub", 1), ("diag", 0), ("super", 0)):
        ends = zip(getattr(lower, name), getattr(upper, name), strict=True)
        for i, (low, high) in enumerate(ends, first_row):
            size = gmpy2.mpq(max(-low, high))
            squares[i] = up.add(squares[i], gmpy2.mpfr(size * size, 0, up))
    bound, exponent = gmpy2.mpfr(MARGIN, 0, up), 0
    for square in squares:
        shift, bound = up.frexp(up.mul(bound, up.sqrt(square)))
        exponent += shift
    return Bracket(times_power_of_two(float(bound), exponent), proof=rules.Hadamard())


def _whitened(box: FloatBox, centre: np.ndarray, radius: np.ndarray, prove: bool) -> Bracket | None:
    """Hadamard's inequality for A·W, with a triangular W that makes the rows nearly orthogonal."""
    with np.errstate(all="ignore"):
        spread = np.diag(np.sqrt((radius * radius).sum(axis=0)) + 2.0**-50)
        w = np.triu(np.linalg.inv(np.linalg.qr(np.vstack([centre, spread]), mode="r")))
        if not (np.abs(w).max() < MODERATE and w.diagonal().all()):
            return None
        size = np.abs(matmul(centre, w)) + matmul(product_radius(centre, radius), np.abs(w))
        volume = _volume(size) / point_product(w.diagonal())
    proof = rules.Hadamard(Floats(w, -box.columns)) if prove else None
    return Bracket(_upper(volume, box.exponent), proof=proof)


def _volume(size: np.ndarray) -> MpfrInterval:
    """Its upper end bounds the product of the rows' lengths, with room for the checker.

    The margin also covers the rounding of the sums that `size` came from.
    """
    return point_product(upper_norms(size, axis=1) * MARGIN)


def _upper(volume: MpfrInterval, exponent: int) -> Fraction:
    """A short number that is at least the volume's magnitude times 2^exponent."""
    return times_power_of_two(MpfrInterval(0.0, volume.magnitude).fractions()[1], exponent)
