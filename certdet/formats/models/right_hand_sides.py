"""A right-hand side that is given apart from its model, and may use that model's names."""

from typing import Any

from certdet.core.errors import InputError
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats.interval_lists import read_right_hand_side
from certdet.formats.jsonfile import read_json
from certdet.formats.models.jsonfile import read_object
from certdet.formats.options import Options


def with_expressions(
    model: ParametricMatrix, rhs: Any, options: Options
) -> ParametricMatrix | None:
    """The model with this list of expressions as its own; None for a list of plain intervals."""
    try:
        read_right_hand_side(rhs, model.order, options)
        return None
    except InputError as error:
        try:
            items = read_json(rhs) if isinstance(rhs, str) else rhs
        except InputError:
            raise InputError(f'{error}; expressions go in a list, as in ["k1", "0"]') from None
        if not (isinstance(items, list | tuple) or hasattr(items, "free_symbols")):
            raise
    return read_object(model.to_json() | {"rhs": items}, Options(limits=options.limits))
