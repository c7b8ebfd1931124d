"""Quick outer bounds that a certificate can carry, for an end that no search has closed."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.budget import OutOfBudget, current_budget
from certdet.core.floatbox import FloatBox
from certdet.core.killable import killable
from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Floats
from certdet.core.rationals import times_power_of_two
from certdet.core.views import Storage
from certdet.enclosures import moment
from certdet.exact import rules, thresholds
from certdet.exact.request import Bracket, Brackets
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.rigorous.inverses import product_radius
from certdet.rigorous.moments import MomentBound
from certdet.rigorous.mpfr_intervals import MpfrInterval, point_product
from certdet.rigorous.rounding import MARGIN, MODERATE, matmul, upper_norms

_LARGEST_WRITTEN_OUT = 100


def quick_bracket(matrix: IntervalMatrix, sign: int, prove: bool) -> Bracket:
    """The best of the polynomial-time bounds on s · det. It holds for a symmetric box too."""
    return quick_brackets(matrix, prove)[sign]


def quick_brackets(
    matrix: IntervalMatrix, prove: bool, seconds: float = thresholds.MOMENT_LEAST_SECONDS
) -> Brackets:
    """`quick_bracket` for both ends. A wide box's moment bound gets the work of so many seconds.

    It never raises OutOfBudget: what cannot be done in time is left to Hadamard's inequality.
    """
    views, n = matrix.views, matrix.order
    dense = views.storage is Storage.DENSE
    affordable = dense or thresholds.worth_writing_out(n, current_budget().seconds_left, False)
    if affordable and not (views.compact and n > _LARGEST_WRITTEN_OUT):
        with suppress(OutOfBudget):
            work = partial(_floating_brackets, matrix, prove)
            best = work() if n < thresholds.KILLABLE_BOUNDS_ORDER else killable(work)
            if is_wide(best) and affords_moments(matrix, seconds):
                for sign, found in _moment_brackets(matrix, prove, seconds).items():
                    best[sign] = best[sign].tightened(found)
            return best
    return dict.fromkeys((-1, 1), hadamard_bracket(matrix))


def is_dear_to_write_out(matrix: IntervalMatrix) -> bool:
    """Whether the box is sparse, and its floating bounds would take seconds and gigabytes."""
    sparse = matrix.views.storage is Storage.SPARSE
    return sparse and matrix.order > thresholds.ALWAYS_WRITTEN_OUT_ORDER


def is_wide(brackets: Brackets) -> bool:
    """Whether the outer bounds are so far apart that the moment bound may improve on them."""
    return moment.may_help(-brackets[-1].outer, brackets[1].outer)


def affords_moments(matrix: IntervalMatrix, seconds: float) -> bool:
    """Whether the work of so many seconds gives this box a moment bound."""
    return moment.affordable(matrix, seconds * moment.WORK_PER_SECOND)


def _moment_brackets(matrix: IntervalMatrix, prove: bool, seconds: float) -> Brackets:
    box, brackets = matrix.views.scaled, {}
    for sign, found in moment.moment_bounds(matrix, seconds * moment.WORK_PER_SECOND).items():
        brackets[sign] = Bracket(found.bound, proof=moment_step(box, found) if prove else None)
    return brackets


def moment_step(box: FloatBox, found: MomentBound) -> rules.Moment:
    """The proof of a moment bound, in the original box's units."""
    transform, centres, _ = found.proposal
    return rules.Moment(
        Floats(transform, -box.columns),
        Floats(found.multipliers, 2 * box.rows),
        None if centres is None else Floats(centres, columns=box.rows),
    )


def _floating_brackets(matrix: IntervalMatrix, prove: bool) -> Brackets:
    from certdet.rigorous.float_cofactors import choose_border, floating_cofactors

    box = matrix.views.scaled
    centre, radius = FloatFaces(matrix).midrad(root_state(matrix))
    unsigned = filter(None, (hadamard_bracket(matrix), _whitened(box, centre, radius, prove)))
    best = dict.fromkeys((-1, 1), min(unsigned, key=lambda bracket: bracket.outer))
    for bordered in (False, True):
        border = choose_border(centre) if bordered else None
        if cofactors := floating_cofactors(box, centre, radius, border):
            proof = rules.Bound(cofactors.hints()) if prove else None
            for sign in best:
                if (bound := cofactors.bound(sign)) < best[sign].outer:
                    best[sign] = Bracket(bound, proof=proof)
            if matrix.order > thresholds.ALWAYS_WRITTEN_OUT_ORDER:
                break  # A border would gain little on a regular box, and double the memory.
    return best


def hadamard_bracket(matrix: IntervalMatrix) -> Bracket:
    """Hadamard's inequality by rows, which bounds both ends. One pass over what is stored.

    The margin covers the error of the lengths, and leaves room for the checker.
    """
    lengths, exponents = matrix.views.row_lengths
    bound = _upper(point_product(lengths * MARGIN), int(exponents.sum()))
    return Bracket(bound, proof=rules.Hadamard())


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
