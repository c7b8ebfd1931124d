"""Proving that every member of a symmetric box is positive definite."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.precision import ball_precision
from certdet.exact.parametric.polynomials.algebra import binary_exponent

MOST_ENUMERATED = 14
"""The largest order at which all 2^(n-1) deciding matrices are tried."""

_NOT_DEFINITE = "the box holds a matrix that is not positive definite"

exact_array = np.frompyfunc(lambda x: fmpq(*x.as_integer_ratio()), 1, 1)
"""Floats or Fractions as an array of FLINT's rationals."""


def float_array(values: np.ndarray) -> np.ndarray:
    """An array of FLINT's rationals, which must be below 1e308, rounded."""
    return np.array([int(x.p) / int(x.q) for x in values.ravel()]).reshape(values.shape)


@dataclass(frozen=True)
class DefiniteBox:
    """A box of positive definite matrices: the given one, times `flip`, scaled by powers of two.

    Entry (i, j) is times scale[i] · scale[j], which brings the diagonal near 1. `weights` proves
    definiteness, as `prove_definite` describes, unless the deciding matrices were enumerated.
    """

    lower: np.ndarray
    upper: np.ndarray
    scale: np.ndarray
    flip: int
    weights: np.ndarray | None


def prove_definite(matrix: IntervalMatrix, budget: Budget) -> DefiniteBox | None:
    """Prove the box positive definite, or its negative, or raise NotApplicable. None if time is up.

    For positive weights v, 2|xᵢxⱼ| ≤ xᵢ²vⱼ/vᵢ + xⱼ²vᵢ/vⱼ, so xᵀAx ≥ xᵀ(C - D)x for every member,
    where D = diag(Rv/v). One test of C - D is therefore enough. The Perron vector of |C⁻¹|R serves
    whenever ρ(|C⁻¹|R) < 1, and that of R whenever λmin(C) > ρ(R). Failing those, the matrices
    C - diag(z) R diag(z) decide, for sign vectors z (Rohn).
    """
    signs = np.diag(matrix.views.scaled.lower), np.diag(matrix.views.scaled.upper)
    if (signs[0] < 0).any() and (signs[1] > 0).any():
        raise NotApplicable(_NOT_DEFINITE)
    if budget.out_of_time and matrix.order > MOST_ENUMERATED:
        return None
    lower, upper = (exact_array(ends) for ends in matrix.views.fractions)
    flip = -1 if upper[0, 0] < 0 else 1
    if flip < 0:
        lower, upper = -upper, -lower
    if any(x <= 0 for x in np.diag(lower)):
        raise NotApplicable(_NOT_DEFINITE)
    scale = np.array([fmpq(2) ** -(binary_exponent(x) // 2) for x in upper.diagonal()])
    lower, upper = (ends * np.outer(scale, scale) for ends in (lower, upper))
    if max(upper.max(), -lower.min()) > 8:
        raise NotApplicable(_NOT_DEFINITE)
    mid, rad = (lower + upper) / 2, (upper - lower) / 2
    floats = float_array(mid), float_array(rad)
    if budget.out_of_time and len(mid) > MOST_ENUMERATED:
        return None
    _look_for_counterexample(mid, rad, *floats)
    for v in _weights(*floats, scale):
        if is_definite(mid * np.outer(v, v) - np.diag(v * rad.dot(v))):
            return DefiniteBox(lower, upper, scale, flip, v)
        if budget.out_of_time:
            return None
    if len(mid) > MOST_ENUMERATED:
        raise NotApplicable("the box could not be proved positive definite")
    for z in itertools.product((1, -1), repeat=len(mid) - 1):
        if budget.out_of_time:
            return None
        _require_definite(np.where(np.outer((1, *z), (1, *z)) > 0, lower, upper))
    return DefiniteBox(lower, upper, scale, flip, None)


def _require_definite(member: np.ndarray) -> None:
    if not is_definite(member):
        raise NotApplicable(_NOT_DEFINITE)


def _look_for_counterexample(
    mid: np.ndarray, rad: np.ndarray, centre: np.ndarray, radius: np.ndarray
) -> None:
    """Descend on the least eigenvalue, to refuse most boxes before any proof is tried."""
    pattern: np.ndarray = np.zeros(centre.shape, dtype=int)
    for _ in range(8):
        values, vectors = np.linalg.eigh(centre - pattern * radius)
        if values[0] < 0:
            x = exact_array(vectors[:, 0])
            if x.dot((mid - pattern.astype(object) * rad).dot(x)) <= 0:
                raise NotApplicable(_NOT_DEFINITE)
        z = np.where(vectors[:, 0] < 0, -1, 1)
        pattern = np.outer(z, z)


def _weights(centre: np.ndarray, radius: np.ndarray, scale: np.ndarray) -> Iterator[np.ndarray]:
    """Positive vectors to try. The first two are all ones, before and after the scaling."""
    ones = np.ones(len(centre))
    yield from (1 / scale, exact_array(ones))
    for growth in (np.abs(np.linalg.pinv(centre, rcond=1e-300)) @ radius, radius):
        v = ones
        with np.errstate(all="ignore"):
            for _ in range(200):
                image = growth @ v
                v = (v + np.nan_to_num(image / image.max())) / 2
        yield exact_array(v)


def is_definite(point: np.ndarray) -> bool:
    """Whether a symmetric array of rationals is positive definite. Balls first, then exactly."""
    rows = point.tolist()
    with ball_precision(256):
        verdict = _by_halves(rows, arb_mat) if len(rows) > 16 else None
    return bool(_by_halves(rows, fmpq_mat)) if verdict is None else verdict


def _by_halves(rows: list[list[Any]], kind: Any) -> bool | None:
    """A matrix is definite just if a leading block and its Schur complement are. None in doubt."""
    if len(rows) == 1:
        return True if rows[0][0] > 0 else False if rows[0][0] <= 0 else None
    half = len(rows) // 2
    lead = [row[:half] for row in rows[:half]]
    if not (verdict := _by_halves(lead, kind)):
        return verdict
    side, rest = kind([row[half:] for row in rows[:half]]), kind([r[half:] for r in rows[half:]])
    try:
        return _by_halves((rest - side.transpose() * kind(lead).solve(side)).tolist(), kind)
    except ZeroDivisionError:
        return None
