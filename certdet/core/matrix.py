"""The interval matrix: a box of square matrices with rational bounds."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from certdet.core.errors import InputError
from certdet.core.floating_state import guarded
from certdet.core.grids import Point, as_grid, is_matrix, sparse
from certdet.core.percentages import without_percentages
from certdet.core.rationals import float_down, to_rational
from certdet.core.sparse import SparseRows
from certdet.core.storage import views_of
from certdet.core.tridiagonal import Rows, Tridiagonal, rows_to_json
from certdet.core.views import Views


class IntervalMatrix:
    """All matrices between `lower` and `upper`; with `symmetric`, only the symmetric ones.

    A bound is a list of rows, a NumPy, SymPy or FLINT matrix, a sparse matrix of SciPy, or a
    tridiagonal matrix as a `Tridiagonal` or a dict of `sub`, `diag` and `super`. The box is
    immutable, and holds copies. Float arrays stay arrays until exact values are needed, and a box
    with two sparse bounds stays sparse.
    """

    _source: Any = None
    """What the reader of a file knew beyond the numbers. No solver looks at it."""

    @guarded
    def __init__(self, lower: Any, upper: Any, symmetric: bool = False) -> None:
        self._hold(as_grid(lower, "lower"), as_grid(upper, "upper"), False, symmetric)

    @classmethod
    @guarded
    def from_midrad(cls, mid: Any, rad: Any, symmetric: bool = False) -> Self:
        """The box `mid ± rad`, never rounded. `rad` is a matrix, or one number for all entries.

        Around a midpoint in the tridiagonal form, one number applies to the three diagonals.
        Around a sparse midpoint it applies to the zeros too; a sparse `rad` leaves them exact.
        A radius such as `"5%"`, alone or in rows, is that share of its entry's magnitude.
        """
        centre = as_grid(mid, "mid")
        rad = without_percentages(rad, centre)
        radius = as_grid(rad, "rad") if is_matrix(rad) else _constant(rad, centre)
        box = cls.__new__(cls)
        box._hold(centre, radius, True, symmetric)
        return box

    def _hold(self, first: Any, second: Any, midrad: bool, symmetric: bool) -> None:
        if not isinstance(symmetric, bool | np.bool_):
            raise InputError("symmetric must be true or false")
        if len(first) != len(second):
            names = ("mid", "rad") if midrad else ("lower", "upper")
            raise InputError(
                f"{names[0]} has order {len(first)}, and {names[1]} has order {len(second)}"
            )
        self.views = views_of(first, second, midrad)
        """The forms of the box that certdet's own layers compute with. This is not public."""
        self._symmetric = bool(symmetric)
        self.views.validate(self._symmetric)

    @property
    def order(self) -> int:
        """The number of rows."""
        return self.views.order

    @property
    def symmetric(self) -> bool:
        """Whether only the symmetric members count."""
        return self._symmetric

    @property
    def lower(self) -> Rows:
        """The lower ends, as rows of Fractions; a `Tridiagonal` if the box was given so.

        A sparse box gives a sequence that builds each row when it is indexed, and that equals the
        tuple of its rows.
        """
        return self.views.ends[0]

    @property
    def upper(self) -> Rows:
        """The upper ends, as `lower`."""
        return self.views.ends[1]

    def to_json(self) -> dict[str, Any]:
        """The box as the object of a matrix file."""
        content = {"lower": rows_to_json(self.lower), "upper": rows_to_json(self.upper)}
        return content | ({"symmetric": True} if self._symmetric else {}) | {"numbers": "exact"}

    @guarded
    def __contains__(self, member: Any) -> bool:
        """Whether a point matrix is a member, exactly."""
        point = as_grid(member, "the member")
        if len(point) != self.order:
            return False
        return self.views.holds(point, self._symmetric)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalMatrix):
            return NotImplemented
        if (self.order, self._symmetric) != (other.order, other._symmetric):
            return False
        if self.views.storage is other.views.storage:
            return self.views.ends == other.views.ends
        pairs = zip(self.views.ends, other.views.ends, strict=True)
        return all(sparse(own) == sparse(theirs) for own, theirs in pairs)

    def __hash__(self) -> int:
        return hash((self._symmetric, self.lower[0], self.upper[-1]))

    def __repr__(self) -> str:
        return f"<{'symmetric ' * self._symmetric}IntervalMatrix of order {self.order}>"


def bare(matrix: IntervalMatrix) -> IntervalMatrix:
    """The same box, with the same views, less what a file's reader knew. For sending to workers."""
    box = copy.copy(matrix)
    box._source = None
    return box


def require_matrix(value: Any) -> IntervalMatrix:
    """`value`, if it is an IntervalMatrix."""
    if type(value).__name__ == "ParametricMatrix":  # its module imports this one
        raise InputError("this needs a box of independent intervals, and was given a model")
    if not isinstance(value, IntervalMatrix):
        raise InputError(f"an IntervalMatrix is needed, not a {type(value).__name__}")
    return value


def sub_box(
    matrix: IntervalMatrix, rows: Sequence[int], columns: Sequence[int], symmetric: bool = False
) -> IntervalMatrix:
    """The box of these rows and columns, in this order. It is symmetric only if that is asked."""
    return _box(matrix.views.part(rows, columns), symmetric)


def without_symmetry(matrix: IntervalMatrix) -> IntervalMatrix:
    """The same bounds with independent entries. The two boxes share their views."""
    return _box(matrix.views, False)


def _box(views: Views, symmetric: bool) -> IntervalMatrix:
    box = IntervalMatrix.__new__(IntervalMatrix)
    box.views, box._symmetric = views, symmetric
    if symmetric:
        views.validate(symmetric)
    return box


def _constant(rad: Any, centre: Point) -> Point:
    try:
        value = to_rational(rad[()] if isinstance(rad, np.ndarray) else rad)
    except InputError as error:
        raise InputError(f"rad: {error}") from None
    if value < 0:
        raise InputError("rad: the radius is negative")
    n = len(centre)
    if isinstance(centre, Tridiagonal):
        return Tridiagonal([value] * (n - 1), [value] * n, [value] * (n - 1))
    if isinstance(centre, SparseRows) and not value:
        return SparseRows(n, [], [], [])
    fits = (
        isinstance(centre, np.ndarray) and centre.dtype == np.float64 and float_down(value) == value
    )
    return np.broadcast_to(np.array(float_down(value) if fits else value), (n, n))
