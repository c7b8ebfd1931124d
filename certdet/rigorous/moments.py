"""The moment bound on a determinant, proved from any proposed transform and multipliers.

For a matrix W and centres β, each row a of the box has ‖aW − βᵢeᵢ‖² ≤ tᵢ. With no centres that
bounds |det| by Hadamard's inequality. With them it keeps diag(1/β)·A·W in a ball around I, which
bounds one end. docs/theory/moment-bound.md has the proofs.
"""

import bisect
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from gmpy2 import mpfr

from certdet.core.budget import paced
from certdet.core.floatbox import FloatBox
from certdet.rigorous.arrays import Ball
from certdet.rigorous.mpfr_intervals import DOWN, ONE, UP, MpfrInterval, exactly, point_product
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import MODERATE, Breakdown, in_range, padded, product_error

_FACTORS = (1 + 2.0 ** np.arange(-19, 5, 0.75)).tolist()
"""By the least of these that will do, a row's proposed multipliers are raised."""


class Proposal(NamedTuple):
    """What a fit suggests for the equilibrated box. None of it is trusted."""

    transform: np.ndarray
    centres: np.ndarray | None
    directions: np.ndarray
    """Of shape (k, n, n): the unit vector that stands for the sign of each entry."""


@dataclass(frozen=True)
class MomentBound:
    """sign · det ≤ `bound` on the original box, with the hints of the rule `moment`."""

    bound: Fraction
    signs: tuple[int, ...]
    proposal: Proposal
    multipliers: np.ndarray


class _Forms(NamedTuple):
    """With zᵢ = cᵢW − βᵢeᵢ: bounds on ‖zᵢ‖², and balls around the rows zᵢWᵀ and around WWᵀ."""

    squares: np.ndarray
    slopes: Ball
    gram: Ball


def moment_bound(box: FloatBox, ball: Ball, proposal: Proposal) -> MomentBound:
    """Prove what the proposal gives, or raise Breakdown. Cost: O(n⁴) time, and O(n²) memory.

    `ball` must cover the equilibrated box, and have its midpoint within the slack and one rounding
    of the exact one. The bound holds for every member, so for the symmetric ones too.
    """
    transform, centres, directions = proposal
    n = len(ball)
    if not np.abs(transform).max() < MODERATE:
        raise Breakdown("the transform overflowed")
    if centres is not None and not ((centres > 1 / MODERATE) & (centres < MODERATE)).all():
        raise Breakdown("a centre overflowed")
    det = Preconditioned(Ball.point(transform)).determinant
    forms = _forms(ball.mid, box.slack, transform, np.zeros(n) if centres is None else centres)
    multipliers = np.array(
        [_multipliers(forms, i, ball.rad[i], directions[:, i]) for i in paced(range(n))]
    )
    reaches = _reaches(forms.squares, multipliers)
    side = 1 if det.lower > 0 else -1
    signs: tuple[int, ...] = (-1, 1)
    if centres is None:
        top = point_product(np.sqrt(reaches))
    else:
        top = _least_in_ball(n, _radius_squared(reaches, centres)) * point_product(centres)
        signs = (-side,)
    most = (top / (det if side > 0 else -det)).scaled(box.exponent).upper
    return MomentBound(exactly(mpfr(most, 53, UP)), signs, proposal, multipliers)


def _forms(mid: np.ndarray, slack: np.ndarray, w: np.ndarray, centres: np.ndarray) -> _Forms:
    """The terms of each row's squared distance, for the exact midpoint."""
    n, size = len(mid), np.abs(w)
    offsets = mid @ w - np.diag(centres)
    # Two roundings more than the product's: of the midpoint, and of the difference.
    error = (slack + product_error(n + 2) * np.abs(mid)) @ size
    error = padded(error + product_error(1) * np.diag(centres))
    slope_error = padded((error + product_error(n) * np.abs(offsets)) @ size.T)
    return _Forms(
        ((np.abs(offsets) + error) ** 2).sum(axis=1),
        Ball(offsets @ w.T, slope_error),
        Ball(w @ w.T, padded(product_error(n) * (size @ size.T))),
    )


def _multipliers(forms: _Forms, i: int, radii: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """λ with diag(λ) ≻ M, where xᵀMx = ‖aW − βᵢeᵢ‖² − ‖zᵢ‖² for a = cᵢ + rᵢ∘x[1:] and x[0] = 1.

    For any L, the sums of the rows of |M + LLᵀ| are such a λ. They are least where that matrix is
    diagonal. An entry that is a point takes no part, and gets 0.
    """
    live = np.flatnonzero(radii)
    r = radii[live]
    form = _bordered(r, forms.slopes.mid[i, live], forms.gram.mid[live][:, live])
    error = _bordered(r, forms.slopes.rad[i, live], forms.gram.rad[live][:, live])
    factor = _factor(form, directions[:, live].T)
    size = np.abs(factor)
    error = (error + product_error(2) * np.abs(form)).sum(axis=1)
    error += product_error(len(form)) * (size @ size.sum(axis=0))
    multipliers = np.zeros(len(radii) + 1)
    sums = np.abs(form + factor @ factor.T).sum(axis=1)
    multipliers[np.append(0, live + 1)] = padded(sums + error)
    return multipliers


def _bordered(r: np.ndarray, slopes: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """[[0, (r∘slopes)ᵀ], [r∘slopes, diag(r)·gram·diag(r)]], with two roundings in an entry."""
    form = np.zeros((len(r) + 1, len(r) + 1))
    form[0, 1:] = form[1:, 0] = r * slopes
    form[1:, 1:] = gram * r * r[:, None]
    return form


def _factor(form: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """An L for which form + LLᵀ is nearly diagonal, with a small trace; or else zeros."""
    vectors = np.vstack([np.eye(1, directions.shape[1]), directions])
    pulls = np.linalg.norm(form @ vectors, axis=1)
    roots = np.sqrt(np.maximum(pulls, np.abs(form).sum(axis=1) / 256) + 2.0**-400)
    scaled, unit = form / roots / roots[:, None], np.eye(len(form))
    factor = np.zeros(form.shape)

    def is_enough(multiple: float) -> bool:
        with suppress(np.linalg.LinAlgError):
            factor[:] = np.linalg.cholesky(multiple * unit - scaled) * roots[:, None]
            return True
        return False

    bisect.bisect_left(_FACTORS, True, key=is_enough)
    return factor if np.abs(factor).max() < MODERATE else np.zeros(form.shape)


def _reaches(squares: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    """The tᵢ, with room for the rounding of their roots, and for the checker."""
    return in_range(padded(squares + multipliers.sum(axis=1)))


def _radius_squared(reaches: np.ndarray, centres: np.ndarray) -> float:
    """A bound on Σ tᵢ/βᵢ²."""
    return float(in_range(padded((reaches / (centres * centres)).sum())))


def _least_in_ball(n: int, q: float) -> MpfrInterval:
    """A point that is at least −det X, for every X of order n with ‖X − I‖² ≤ q.

    The extreme X is diag(1 − y, y, …, y), or else y·I. Each value rises with the root in its y.
    """
    values = []
    if (square := UP.fma(n, q, 1 - n)) >= 0:
        y = UP.div(UP.add(UP.sqrt(square), n - 1), n)
        values.append((MpfrInterval(y, y) - ONE) * _power(y, n - 1))
    if q < 1:
        values.append(-_power(DOWN.sub(1, UP.sqrt(UP.div(q, n))), n))
    most = max(value.upper for value in values)
    return MpfrInterval(most, most)


def _power(base: float, exponent: int) -> MpfrInterval:
    return MpfrInterval(DOWN.pow(base, exponent), UP.pow(base, exponent))
