"""The interval matrix: a box of square matrices with rational bounds."""

import copy
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np

from certdet.core import display
from certdet.core.errors import InputError, entry_name
from certdet.core.floating_state import guarded
from certdet.core.grids import Point, as_grid, is_matrix, require_labels_alike, sparse
from certdet.core.interval import Interval
from certdet.core.library_objects import matrix_ends
from certdet.core.percentages import without_percentages
from certdet.core.printing import decimal_down
from certdet.core.rationals import float_down, to_rational
from certdet.core.sparse import SparseRows
from certdet.core.storage import views_of
from certdet.core.tridiagonal import Rows, Tridiagonal, rows_to_json
from certdet.core.views import Storage, Views


class IntervalMatrix(display.Shown):
    """All matrices between `lower` and `upper`; with `symmetric`, only the symmetric ones.

    A bound is a list of rows, a NumPy, SymPy or FLINT matrix, a DataFrame, a sparse matrix of
    SciPy, or a tridiagonal matrix as a `Tridiagonal` or a dict of `sub`, `diag` and `super`. A
    float counts as its binary value, and a string is exact. The box is immutable, and holds copies.
    Float arrays stay arrays until exact values are needed, and a box with two sparse bounds stays
    sparse. Bad input raises InputError, which names the entry.

    >>> A = IntervalMatrix([[1, "0.5"], [2, 4]], [[3, "0.5"], [2, "13/3"]])
    >>> A
    IntervalMatrix of order 2
      [1, 3]           0.5
           2  [4, 4.33334]
    >>> A[1, 1], A.rad[0]
    (Interval('4', '13/3'), (Fraction(1, 1), Fraction(0, 1)))
    """

    _source: Any = None
    """What the reader of a file knew beyond the numbers. No solver looks at it."""

    @guarded
    def __init__(self, lower: Any, upper: Any, symmetric: bool = False) -> None:
        require_labels_alike(lower, upper, "lower and upper")
        self._hold(as_grid(lower, "lower"), as_grid(upper, "upper"), False, symmetric)

    @classmethod
    @guarded
    def from_midrad(cls, mid: Any, rad: Any, symmetric: bool = False) -> Self:
        """The box `mid ± rad`, never rounded. `rad` is a matrix, or one number for all entries.

        Around a midpoint in the tridiagonal form, one number applies to the three diagonals.
        Around a sparse midpoint it applies to the zeros too; a sparse `rad` leaves them exact.
        A radius such as `"5%"`, alone or in rows, is that share of its entry's magnitude.
        `symmetric` is as for the class. A negative radius, like any bad input, raises InputError.

        >>> IntervalMatrix.from_midrad([[100, 0], [0, -20]], "5%")[1, 1]
        Interval('-21', '-19')
        """
        require_labels_alike(mid, rad, "mid and rad")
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
        try:
            self.views.validate(self._symmetric)
        except InputError as error:
            self.views.validate(False)  # Any other fault is raised as it is.
            way_out = "; or leave the box undeclared, since it then holds its symmetric members too"
            raise InputError(f"{error}: {_asymmetry(self.views, way_out)[1]}") from None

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

    @property
    def mid(self) -> Rows:
        """The exact midpoint, in the form of `lower`."""
        return self._half_of(operator.add)

    @property
    def rad(self) -> Rows:
        """The exact radius, in the form of `lower`."""
        return self._half_of(operator.sub)

    def _half_of(self, combine: Callable[[Any, Any], Any]) -> Rows:
        (n, rows, columns), lower, upper = self.views.entries
        return self.views.in_form(SparseRows(n, rows, columns, combine(upper, lower) / 2))

    def __getitem__(self, place: tuple[int, int]) -> Interval:
        """The entry `A[i, j]`, with indices from 0. Raises IndexError outside the matrix."""
        if not (isinstance(place, tuple) and len(place) == 2):
            raise TypeError(
                "an entry of a box is A[i, j]; for a row, use A.lower[i] and A.upper[i]"
            )
        i, j = map(operator.index, place)
        if not all(-self.order <= k < self.order for k in (i, j)):
            raise IndexError(f"[{i}, {j}] is outside a box of order {self.order}")
        return Interval(self.lower[i][j], self.upper[i][j])

    __iter__ = None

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

    @property
    def notes(self) -> tuple[str, ...]:
        """What `load` had to say of its file, such as text that it set aside."""
        return self._source.notes if self._source else ()

    def _tables(self) -> list[display.Table | None]:
        def row(i: int, columns: list[int]) -> list[str]:
            # Each entry by itself, so that a large box of floats is not turned into Fractions.
            entries = (self.views.part([i], [j]).ends for j in columns)
            return [display.bounds_text(low[0][0], high[0][0]) for low, high in entries]

        title = f"{'symmetric ' * self._symmetric}IntervalMatrix of order {self.order}"
        return [display.matrix_table(title, self.order, row), *display.note_tables(self.notes)]


def _asymmetry(views: Views, way_out: str = "") -> tuple[str, str]:
    """The name of the first entry that differs from its mirror; and both values, with advice."""
    (_, rows, columns), lower, upper = views.entries
    places = zip(rows.tolist(), columns.tolist(), strict=True)
    entries = dict(zip(places, zip(lower, upper, strict=True), strict=True))
    zero = Fraction(0), Fraction(0)
    i, j = min(
        (min(place), max(place))
        for place, ends in entries.items()
        if ends != entries.get(place[::-1], zero)
    )
    own, mirror = entries.get((i, j), zero), entries.get((j, i), zero)
    difference = max(abs(a - b) for a, b in zip(own, mirror, strict=True))
    near = difference <= max(map(abs, own + mirror)) / 10**5
    digits = 17 if near else display.DIGITS + 1
    texts = [
        decimal_down(low, digits) if low == high else display.bounds_text(low, high, digits)
        for low, high in (own, mirror)
    ]
    if texts[0] == texts[1]:
        texts[1] = f"{display.number_text(difference)} away"
    advice = ". If that is rounding, give the symmetric part of each matrix, (M + M.T) / 2"
    both = f"it is {texts[0]}, and the mirror is {texts[1]}"
    return entry_name(i, j), both + (advice + way_out) * near


def bare(matrix: IntervalMatrix) -> IntervalMatrix:
    """The same box, with the same views, less what a file's reader knew. For sending to workers."""
    box = copy.copy(matrix)
    box._source = None
    return box


def require_matrix(value: Any) -> IntervalMatrix:
    """`value` if it is an IntervalMatrix, or the box of a matrix of a known library's intervals."""
    if type(value).__name__ == "ParametricMatrix":  # its module imports this one
        raise InputError("this needs a box of independent intervals, and was given a model")
    if isinstance(value, IntervalMatrix):
        return value
    if (ends := matrix_ends(value)) is None:
        advice = "; IntervalMatrix.from_midrad(mid, rad) makes one, and rad may be 0"
        kind = type(value).__name__
        raise InputError(f"an IntervalMatrix is needed, not a {kind}{advice * is_matrix(value)}")
    return IntervalMatrix(*ends)


def is_point(matrix: IntervalMatrix) -> bool:
    """Whether the box has one member."""
    if matrix.views.storage is Storage.DENSE:  # Its exact ends may take long to work out.
        return not matrix.views.free.any()
    return matrix.lower == matrix.upper


def with_unit_radius(point: IntervalMatrix) -> IntervalMatrix:
    """A box of one member, with the radius 1 as `from_midrad` gives it."""
    return IntervalMatrix.from_midrad(point.lower, 1, point.symmetric)


def sub_box(
    matrix: IntervalMatrix, rows: Sequence[int], columns: Sequence[int], symmetric: bool = False
) -> IntervalMatrix:
    """The box of these rows and columns, in this order. It is symmetric only if that is asked."""
    return _box(matrix.views.part(rows, columns), symmetric)


def without_symmetry(matrix: IntervalMatrix) -> IntervalMatrix:
    """The same bounds with independent entries. The two boxes share their views."""
    return _box(matrix.views, False)


def with_symmetry(matrix: IntervalMatrix) -> IntervalMatrix:
    """The same bounds, declared symmetric. Raises InputError if they are not."""
    try:
        box = _box(matrix.views, True)
    except InputError:
        entry, values = _asymmetry(matrix.views)
        raise InputError(f"{entry} differs from its mirror: {values}") from None
    box._source = matrix._source
    return box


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
