"""Which of a model's parameters a map is drawn over."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import InputError, excerpt
from certdet.core.models.draft import name_of
from certdet.core.models.graph import extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parser import suggestion
from certdet.exact import thresholds
from certdet.exact.parametric.points import central_point, determinant_at

_MOST_LISTED = 12


def varying(model: ParametricMatrix) -> list[int]:
    """The places of the parameters that enter the matrix, and whose ranges are not points."""
    parts = model.expressions
    used = extract(parts.graph.nodes, [place for _, _, place in parts.entries])[0].parameters()
    return [k for k in used if not _is_fixed(model, k)]


def _is_fixed(model: ParametricMatrix, k: int) -> bool:
    low, high = model.parameters[k].inner()
    return low == high


def named_axes(model: ParametricMatrix, names: Any) -> tuple[int, ...]:
    """The places of these parameters; none for None. Raises InputError if there can be no map."""
    if names is None:
        if not varying(model):
            raise InputError("a map needs a parameter that varies, and this matrix has none")
        return ()
    several = isinstance(names, Iterable) and not isinstance(names, str)
    axes = tuple(_place(model, name) for name in (names if several else [names]))
    if not 1 <= len(axes) <= 2:
        raise InputError(f"a map has one axis or two, and {len(axes)} are named")
    if len(set(axes)) < len(axes):
        raise InputError(f"{excerpt(model.parameters[axes[0]].name)} is named for both axes")
    return axes


def _place(model: ParametricMatrix, key: Any) -> int:
    known = [parameter.name for parameter in model.parameters]
    name = key if isinstance(key, str) else name_of(key)
    if name not in known and (name := name.strip("`")) not in known:
        more = len(known) - _MOST_LISTED
        listed = ", ".join(known[:_MOST_LISTED]) + f", and {more} more" * (more > 0)
        hint = suggestion(name, known) or f"; the model has {listed or 'none'}"
        if "," in name:
            hint = "; name each axis by itself"
        raise InputError(f"{excerpt(name)} is not a parameter{hint}")
    if _is_fixed(model, k := known.index(name)):
        value = excerpt(str(model.parameters[k].lower))
        raise InputError(f"{excerpt(name)} cannot be an axis: it is fixed at {value}")
    return k


def chosen_axes(model: ParametricMatrix, budget: Budget) -> tuple[int, ...]:
    """The two parameters that alone move the determinant farthest from its value at the centre.

    Where that would be slow to find, they are the first two. The model must be defined.
    """
    places = varying(model)
    if len(places) > 2 and len(places) * model.order**3 <= thresholds.MAP_AXIS_WORK:
        with suppress(OutOfBudget):
            moves = _moves(model, places, budget)
            places = sorted(places, key=lambda k: -moves[k])
    return tuple(sorted(places[:2]))


def _moves(model: ParametricMatrix, places: list[int], budget: Budget) -> dict[int, Any]:
    centre, moves = central_point(model), {}
    middle = determinant_at(model, centre)[0]
    for k in places:
        budget.require_time()
        points = ((*centre[:k], end, *centre[k + 1 :]) for end in model.parameters[k].inner())
        values = [middle, *(determinant_at(model, point)[0] for point in points)]
        moves[k] = math.inf if -math.inf in values else max(values) - min(values)
    return moves
