"""The interval matrix: a box of square matrices with rational bounds."""

from typing import Any, Self

import numpy as np

from certdet.core.errors import InputError, entry_name
from certdet.core.floating_state import guarded
from certdet.core.grids import as_grid, dense, exact, is_matrix
from certdet.core.rationals import float_down, to_rational
from certdet.core.tridiagonal import Rows, Tridiagonal, rows_to_json
from certdet.core.views import Views, distinct


class IntervalMatrix:
    """All matrices between `lower` and `upper`; with `symmetric`, only the symmetric ones.

    A bound is a list of rows, a NumPy, SymPy or FLINT matrix, or a tridiagonal matrix as a
    `Tridiagonal` or a dict of `sub`, `diag` and `super`. The box is immutable, and holds copies.
    Float arrays stay arrays until exact values are needed.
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
        """
        centre = as_grid(mid, "mid")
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
        self.views = Views(first, second, midrad)
        """The forms of the box that certdet's own layers compute with. This is not public."""
        self._symmetric = bool(symmetric)
        self._validate()

    def _validate(self) -> None:
        def refuse(mask: np.ndarray, row: int, column: int, cause: str) -> None:
            if mask.any():
                place = np.argwhere(mask)[0].tolist()
                raise InputError(f"{entry_name(place[0] + row, place[-1] + column)}: {cause}")

        # Each part: the two arrays, their mirror images, and the place of their first entry.
        parts: list[tuple[Any, Any, int, int]]
        if self.views.compact:
            diag, above, below = (
                [
                    np.array(getattr(x, name), dtype=object)
                    for x in (self.views.first, self.views.second)
                ]
                for name in ("diag", "super", "sub")
            )
            parts = [(diag, diag, 0, 0), (above, below, 0, 1), (below, above, 1, 0)]
        else:
            parts = [
                (
                    (self.views.first, self.views.second),
                    (self.views.first.T, self.views.second.T),
                    0,
                    0,
                )
            ]
        for (first, second), mirrors, row, column in parts:
            if self.views.midrad:
                refuse(distinct(second) < 0, row, column, "the radius is negative")
            else:
                refuse(first > second, row, column, "the lower end is above the upper end")
            if self._symmetric:
                cause = "the box is declared symmetric, but this entry differs from its mirror"
                refuse((first != mirrors[0]) | (second != mirrors[1]), row, column, cause)

    @property
    def order(self) -> int:
        """The number of rows."""
        return len(self.views.first)

    @property
    def symmetric(self) -> bool:
        """Whether only the symmetric members count."""
        return self._symmetric

    @property
    def lower(self) -> Rows:
        """The lower ends, as rows of Fractions; a `Tridiagonal` if the box was given so."""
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
        if self.views.compact and isinstance(point, Tridiagonal):
            bands = (np.array(x.sub + x.diag + x.super) for x in (*self.views.ends, point))  # type: ignore[attr-defined]
            low, high, entries = bands
            mirrored = point.sub == point.super
        else:
            (low, high), entries = self.views.fractions, exact(dense(point))
            mirrored = bool((entries == entries.T).all())
        inside = bool(((low <= entries) & (entries <= high)).all())
        return inside and (mirrored or not self._symmetric)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalMatrix):
            return NotImplemented
        if (self.order, self._symmetric) != (other.order, other._symmetric):
            return False
        if self.views.compact == other.views.compact:
            return self.views.ends == other.views.ends
        return all(
            tuple(a) == tuple(b) for a, b in zip(self.views.ends, other.views.ends, strict=True)
        )

    def __hash__(self) -> int:
        return hash((self._symmetric, self.lower[0], self.upper[-1]))

    def __repr__(self) -> str:
        return f"<{'symmetric ' * self._symmetric}IntervalMatrix of order {self.order}>"


def require_matrix(value: Any) -> IntervalMatrix:
    """`value`, if it is an IntervalMatrix."""
    if not isinstance(value, IntervalMatrix):
        raise InputError(f"an IntervalMatrix is needed, not a {type(value).__name__}")
    return value


def _constant(rad: Any, centre: np.ndarray | Tridiagonal) -> np.ndarray | Tridiagonal:
    try:
        value = to_rational(rad[()] if isinstance(rad, np.ndarray) else rad)
    except InputError as error:
        raise InputError(f"rad: {error}") from None
    if value < 0:
        raise InputError("rad: the radius is negative")
    n = len(centre)
    if isinstance(centre, Tridiagonal):
        return Tridiagonal([value] * (n - 1), [value] * n, [value] * (n - 1))
    fits = centre.dtype == np.float64 and float_down(value) == value
    return np.broadcast_to(np.array(float_down(value) if fits else value), (n, n))
