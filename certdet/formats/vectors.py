"""The vector that stands beside a matrix, which is the right-hand side of its system."""

from functools import partial

from certdet.formats.interval_lists import as_row, read_right_hand_side
from certdet.formats.options import Options
from certdet.formats.pieces import Variables
from certdet.formats.source import Vector
from certdet.formats.wording import RIGHT_HAND_SIDE, role_of


def right_hand_side(unread: Variables, order: int, options: Options) -> Vector | None:
    """The one vector of this length among the matrices that were not read; of several, `b`.

    If none has this length, a `b` of another shape is kept, so that solving can name that fault.
    """
    vectors = [(name, as_row(matrix, order)) for name, matrix in unread]
    found = [x for x in vectors if x[1].shape in ((order, 1), (1, order))]
    found = [x for x in found if x[1].has_intervals or not role_of(x[0])]
    if len(found) != 1 or order == 1:
        found = found or [x for x in vectors if x[1].shape[0] != x[1].shape[1]]
        found = [x for x in found if RIGHT_HAND_SIDE.fullmatch(x[0])]
    if len(found) != 1:
        return None
    name, matrix = found[0]
    return Vector(name, partial(read_right_hand_side, matrix, order, options))
