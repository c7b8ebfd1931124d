"""Verified linear algebra, for an IntervalMatrix or a point matrix in any form that one takes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from certdet.core.end_arrays import as_entries
from certdet.core.errors import InputError, NotApplicable, Undecided, excerpt
from certdet.core.floating_state import guarded
from certdet.core.grids import as_grid
from certdet.core.interval import Interval
from certdet.core.library_objects import matrix_ends
from certdet.core.matrix import IntervalMatrix, is_point
from certdet.core.rationals import to_rational
from certdet.enclosures.auto import auto
from certdet.enclosures.scaling import mirrored, uniform
from certdet.enclosures.systems import enclose_solutions, shifted
from certdet.rigorous.arrays import Ball, IntervalArray, times
from certdet.rigorous.mpfr_intervals import DOWN, ONE, UP, MpfrInterval
from certdet.rigorous.rounding import Breakdown
from certdet.rigorous.spectra import eigenvalues, perron_bounds

_SQUARINGS = 12


@guarded
def point_determinant(A: Any) -> Interval:
    """Enclose the determinant of a point matrix: exactly, where that is cheap or floats fail.

    Args:
        A: A point matrix, or a box of points.

    Raises:
        InputError: For bad input.
        Undecided: If no enclosure is proved.

    >>> import certdet
    >>> -2 in certdet.enclosures.point_determinant([[1, 2], [3, 4]])
    True
    """
    with _verified():
        return Interval(*auto(_point(A)))


@guarded
def inverse(A: Any) -> IntervalMatrix:
    """A box that holds every member's inverse. Each column is as `solve` gives it. Cost: O(n³).

    Args:
        A: A box, or a point matrix.

    Raises:
        InputError: For bad input.
        Undecided: Unless A is proved regular.

    >>> import certdet
    >>> "1/3" in certdet.enclosures.inverse([[3, 0], [0, 1]])[0, 0]
    True
    """
    matrix = _box(A)
    with _verified():
        return IntervalMatrix(*enclose_solutions(matrix, None))


@guarded
def solve(A: Any, b: Sequence[Any]) -> tuple[Interval, ...]:
    """Enclose each unknown of Ax = b, over all members. `solution_hull` gives the hull itself.

    This is the enclosure of Hansen, Bliek and Rohn: exactly for a small system, and else up to
    rounding. Where binary64 falls short, it goes on exactly. Cost: O(n³).

    Args:
        A: A box, or a point matrix.
        b: A list of numbers, pairs (lower, upper) or bounded Intervals.

    Raises:
        InputError: For bad input.
        Undecided: Unless A is proved regular.

    >>> import certdet
    >>> "1/3" in certdet.enclosures.solve([[3, 0], [0, 1]], [1, 1])[0]
    True
    """
    matrix = _box(A)
    ends = _vector(b, matrix.order)
    with _verified():
        lower, upper = enclose_solutions(matrix, (ends[:, :1], ends[:, 1:]))
    return tuple(map(Interval, lower[:, 0], upper[:, 0]))


@guarded
def symmetric_eigenvalues(A: Any) -> tuple[Interval, ...]:
    """Enclose the k-th smallest eigenvalue of every member, for each k. Cost: O(n³).

    These are perturbation bounds. `eigenvalue_hull` gives the ranges themselves.

    Args:
        A: A box declared symmetric, or a symmetric point matrix.

    Raises:
        InputError: For bad input.
        Undecided: If no enclosure is proved.

    >>> import certdet
    >>> any(3 in x for x in certdet.enclosures.symmetric_eigenvalues([[2, 1], [1, 2]]))
    True
    """
    matrix = _box(A)
    with _verified():
        box, exponent = uniform(matrix)
        if not _is_symmetric(matrix):
            raise NotApplicable("a symmetric point matrix, or a box declared symmetric, is needed")
        return tuple(map(Interval, *_exact(eigenvalues(mirrored(box).ball()), exponent)))


@guarded
def spectral_radius(A: Any) -> Interval:
    """Enclose the spectral radius of every member. Cost: O(n³).

    Close to the exact range for a nonnegative box, and for a symmetric point matrix. Otherwise
    it uses powers: |trace Aᵏ|/n ≤ ρ(A)ᵏ ≤ ‖Aᵏ‖.

    Args:
        A: A box, or a point matrix.

    Raises:
        InputError: For bad input.
        Undecided: If no enclosure is proved.

    >>> import certdet
    >>> 3 in certdet.enclosures.spectral_radius([[2, 1], [1, 2]])
    True
    """
    matrix = _box(A)
    with _verified():
        box, exponent = uniform(matrix)
        nonnegative = bool((box.lower >= 0).all())
        low, high = perron_bounds(box.mignitude, box.magnitude)
        bound = MpfrInterval(low if nonnegative else 0.0, high)
        if _is_symmetric(matrix):
            values = eigenvalues(mirrored(box).ball())
            bound &= MpfrInterval(float(values.mignitude.max()), float(values.magnitude.max()))
        elif not nonnegative:
            bound &= _by_powers(box.ball(), bound)
        return Interval(*bound.scaled(exponent).fractions())


def _by_powers(power: Ball, bound: MpfrInterval) -> MpfrInterval:
    n, scale = len(power), ONE
    ones = np.ones((1, n))
    with suppress(Breakdown):
        for count in range(1, _SQUARINGS + 1):
            # Invariant: each member's 2^count-th power is `scale` times a member of `power`.
            shift = int(np.frexp(power.magnitude.max())[1])
            power = times(np.ldexp(np.eye(n), -shift), power)
            power, scale = power @ power, (scale * scale).scaled(2 * shift)
            trace = times(ones, power[np.diag_indices(n)][:, None]).ends().mignitude.item()
            norm = times(ones, Ball.point(power.magnitude)).magnitude.max().item()
            root = MpfrInterval(DOWN.div(trace, n), norm) * scale
            for _ in range(count):
                root = MpfrInterval(DOWN.sqrt(root.lower), UP.sqrt(root.upper))
            bound &= root
    return bound


@contextmanager
def _verified() -> Iterator[None]:
    try:
        yield
    except Breakdown as error:
        raise Undecided(f"no enclosure was proved: {error}") from None


def _point(value: Any) -> IntervalMatrix:
    if not is_point(box := _box(value)):
        raise InputError("a point matrix is needed; `enclose` takes a box")
    return box


def _box(value: Any) -> IntervalMatrix:
    if isinstance(value, IntervalMatrix):
        return value
    return IntervalMatrix(*(matrix_ends(value) or [as_grid(value, "the matrix")] * 2))


def _is_symmetric(matrix: IntervalMatrix) -> bool:
    """Whether every member is symmetric."""
    if matrix.symmetric:
        return True
    off_diagonal = ~np.eye(matrix.order, dtype=bool)
    if matrix.views.free[off_diagonal].any():
        return False
    return bool((matrix.views.fractions[0] == matrix.views.fractions[0].T).all())


def _vector(values: Any, order: int) -> np.ndarray:
    """Rows of a lower and an upper end."""
    values = as_entries(values, 1)
    values = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(values, list | tuple) or len(values) != order:
        raise InputError(f"b must be a list of {order} entries, not {excerpt(values)}")
    ends = []
    for i, value in enumerate(values, 1):
        pair = tuple(value) if isinstance(value, Interval | list | tuple) else (value,)
        try:
            if len(pair) not in (1, 2):
                raise InputError(f"a number or a pair is needed, not {excerpt(value)}")
            ends.append(tuple(Interval(to_rational(pair[0]), to_rational(pair[-1]))))
        except InputError as error:
            raise InputError(f"b, entry {i}: {error}") from None
    return np.array(ends, dtype=object)


def _exact(box: IntervalArray, exponents: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    return shifted(box.lower, exponents), shifted(box.upper, exponents)
