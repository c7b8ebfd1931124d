"""Boxes and point matrices from their JSON."""

from flint import fmpq

from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import ZERO, RationalBox


def read_box(matrix: Field, with_rhs: bool = False) -> RationalBox:
    """A box, given by its `lower` and `upper` matrices. The caller reads any `rhs`."""
    # Another key, such as rad, could make a reader think of a different box.
    allowed = {"lower", "upper", "symmetric", "numbers", "known", *["rhs"] * with_rhs}
    matrix.need(set(matrix.keys()) <= allowed, "must be given by lower and upper alone")
    if "numbers" in matrix:
        matrix["numbers"].need(matrix["numbers"].text() == "exact", 'must be "exact"')
    lower, upper = _rows(matrix["lower"]), _rows(matrix["upper"])
    matrix.need(len(lower) == len(upper), "has lower and upper of different orders")
    rows = [
        {j: (low.get(j, ZERO[0]), high.get(j, ZERO[1])) for j in sorted(low.keys() | high.keys())}
        for low, high in zip(lower, upper, strict=True)
    ]
    box = RationalBox(rows, "symmetric" in matrix and matrix["symmetric"].flag())
    for i, j, low, high in box.entries():
        matrix.need(low <= high, f"has a lower end above the upper end at entry [{i}, {j}]")
        if box.symmetric:
            matrix.need(box[j, i] == (low, high), f"is not symmetric at entry [{i}, {j}]")
    return box


def read_point(given: Field) -> RationalBox:
    """A point matrix, as a box with one member."""
    return RationalBox([{j: (x, x) for j, x in row.items()} for row in _rows(given)])


def is_compact(matrix: Field) -> bool:
    """Whether a box is given by its three diagonals."""
    return matrix["lower"].is_a(dict)


def _rows(given: Field) -> list[dict[int, fmpq]]:
    """A square matrix in either form, as the nonzero entries of each row."""
    compact = given.is_a(dict)
    n = len((given["diag"] if compact else given).items())
    given.need(n > 0, "is empty")
    if not compact:
        return [row.nonzeros(n) for row in given.items()]
    given.need(len(given.keys()) <= 3, "must have just the keys sub, diag and super")
    rows: list[dict[int, fmpq]] = [{} for _ in range(n)]
    for key, down, right in (("sub", 1, 0), ("diag", 0, 0), ("super", 0, 1)):
        for k, x in enumerate(given[key].vector(n - down - right)):
            if x:
                rows[k + down][k + right] = x
    return rows
