"""The public `regularity_map`."""

import numbers
from functools import partial
from typing import Any, NamedTuple

from certdet.core.budget import DEFAULT_TIME_LIMIT, Budget, limited
from certdet.core.errors import InputError, Undecided, excerpt
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.map_result import Cell, RegularityMap
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import RegularityResult
from certdet.doubts import require_defined
from certdet.exact.models.maps.axes import chosen_axes, named_axes, varying
from certdet.exact.models.maps.refining import Mapper
from certdet.exact.request import Request
from certdet.exact.requesting import require_subject
from certdet.exact.strategy.large_boxes import supervised
from certdet.formats.source import source_of

MOST_RESOLUTION = 1024
_AS_WRITTEN = "The model's long decimals are taken as exact, and not as binary64 numbers."


@guarded
def regularity_map(
    model: ParametricMatrix,
    axes: Any = None,
    *,
    resolution: int | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
) -> RegularityMap:
    """Where a model is regular, over two of its parameters. The others take all of their values.

    Args:
        model: A ParametricMatrix.
        axes: One or two names, or SymPy symbols. By default, the two parameters that move the
            determinant most.
        resolution: Cells are halved until an axis has at least so many, where that tells more.
            By default it is 256, or as few as 32 for a slow model.
        time_limit: Seconds, or None. At a limit the map is coarser, and has a `reason`.
        node_limit: A limit on the work, which unlike the time is repeatable.

    Raises:
        InputError: For a box, a model that is undefined somewhere, or an axis that is unknown or
            fixed.

    >>> import certdet
    >>> model = certdet.ParametricMatrix([["x", "c"], [1, 1]], {"x": (0, 4), "c": (1.25, 2.75)})
    >>> for cell in certdet.regularity_map(model, "x", resolution=8).cells:
    ...     print(*cell.ranges, cell.kind)
    [0, 1] regular
    [1, 1.5] touched
    [1.5, 2] singular
    [2, 2.5] singular
    [2.5, 3] touched
    [3, 4] regular
    """
    return mapped(posed_map(model, axes, resolution), time_limit, node_limit)


class Question(NamedTuple):
    """A map that can be made. With no `axes`, they are still to be chosen."""

    model: ParametricMatrix
    axes: tuple[int, ...]
    resolution: int | None


def posed_map(model: Any, names: Any, resolution: Any) -> Question:
    """The arguments of `regularity_map`, checked. It is quick, and raises InputError."""
    if not isinstance(model := require_subject(model), ParametricMatrix):
        raise InputError(
            "a map is drawn over the parameters of a model, and this is a box: write the entries "
            "that vary as named parameters, or in Python use ParametricMatrix.from_box"
        )
    if resolution is not None and not (
        isinstance(resolution, numbers.Integral) and 1 <= int(resolution) <= MOST_RESOLUTION
    ):
        raise InputError(
            f"the resolution must be a count from 1 to {MOST_RESOLUTION}, not {excerpt(resolution)}"
        )
    return Question(
        model, named_axes(model, names), None if resolution is None else int(resolution)
    )


def mapped(
    question: Question,
    time_limit: float | None,
    node_limit: int | None,
    verdict: RegularityResult | None = None,
) -> RegularityMap:
    """The map. It does not seek the whole model's `verdict` again, if that is given."""
    model, axes, resolution = question
    with limited(time_limit, node_limit) as budget:
        request = Request(budget=budget)
        try:
            require_defined(model, request)
            axes = axes or chosen_axes(model, budget)
            work = partial(_cells, model, axes, budget, resolution, verdict)
            cells, reason = supervised(model, request, work)
        except Undecided as stop:
            axes, reason = axes or tuple(varying(model)[:2]), str(stop)
            whole = tuple(Interval(*model.parameters[k].inner()) for k in axes)
            cells = (Cell(whole, "undecided"),)
    others = tuple(model.parameters[k].name for k in varying(model) if k not in axes)
    notes = (_AS_WRITTEN,) if source_of(model).as_binary64 else ()
    return RegularityMap(tuple(model.parameters[k] for k in axes), others, cells, reason, notes)


def _cells(
    model: ParametricMatrix,
    axes: tuple[int, ...],
    budget: Budget,
    resolution: int | None,
    verdict: RegularityResult | None,
) -> tuple[tuple[Cell, ...], str | None]:
    mapper = Mapper(model, axes, budget)
    try:
        mapper.refine(resolution, verdict)
    except Undecided as stop:
        return mapper.cells, str(stop)
    return mapper.cells, None
