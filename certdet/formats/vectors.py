"""The vector that stands beside a matrix, which is the right-hand side of its system."""

from fractions import Fraction
from functools import partial

from certdet.core.errors import InputError
from certdet.core.rationals import to_rational
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.literal_ends import entry_ends
from certdet.formats.literals import Literal
from certdet.formats.options import Options
from certdet.formats.pieces import Array, Matrix, Pair, SparseTable, Table, Variables
from certdet.formats.source import Vector
from certdet.formats.wording import RIGHT_HAND_SIDE, role_of


def right_hand_side(unread: Variables, order: int, options: Options) -> Vector | None:
    """The one vector of this length among the matrices that were not read; of several, `b`."""
    found = [(name, _as_row(matrix, order)) for name, matrix in unread]
    found = [x for x in found if x[1].shape in ((order, 1), (1, order))]
    found = [x for x in found if x[1].has_intervals or not role_of(x[0])]
    if len(found) > 1 or order == 1:
        found = [x for x in found if RIGHT_HAND_SIDE.fullmatch(x[0])]
    if len(found) != 1:
        return None
    name, matrix = found[0]
    return Vector(name, partial(_ends, name, matrix, options))


def _as_row(matrix: Matrix, order: int) -> Matrix:
    """Beside a 2×2 matrix, `[5, 6]` is a vector and not an interval."""
    if order == 2 and isinstance(matrix, Table) and matrix.shape == (1, 1):
        form, a, b, mark, suffix = matrix.rows[0][0]
        if (form, mark, suffix) == ("ends", "[]", ""):
            return Table([[Literal("point", a), Literal("point", b)]])
    return matrix


def _ends(name: str, matrix: Matrix, options: Options) -> list[tuple[Fraction, Fraction]]:
    numbers = Numbers(options.limits, options.numbers == "binary64")
    try:
        return [entry_ends(literal, numbers) for literal in _literals(matrix)]
    except InputError as error:
        raise at(f"the vector {name}", error) from None


def _literals(matrix: Matrix) -> list[Literal]:
    if isinstance(matrix, Pair):
        first, second = _literals(matrix.first), _literals(matrix.second)
        pairs = zip(first, second * (len(first) // len(second)), strict=True)
        return [Literal("ball" if matrix.midrad else "ends", x.a, y.a) for x, y in pairs]
    if isinstance(matrix, Array):
        values = map(to_rational, matrix.dense().flat)
        return [Literal("point", f"{x.numerator}/{x.denominator}") for x in values]
    if isinstance(matrix, SparseTable):
        listed = {i + j: literal for i, j, literal in matrix.entries}
        return [listed.get(k, Literal("point", "0")) for k in range(max(matrix.shape))]
    return [literal for row in matrix.rows for literal in row]
