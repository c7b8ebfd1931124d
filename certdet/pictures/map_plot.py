"""A picture of where a model is regular."""

import textwrap
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.display import share_text
from certdet.core.interval import Interval
from certdet.core.map_result import Kind, RegularityMap
from certdet.core.models.parameters import Parameter
from certdet.pictures.figures import PLAIN, new_figure, short_name

COLOURS: dict[Kind, str] = {
    "regular": "#b5dcf5",
    "singular": "#d55e00",
    "touched": "#2b1a12",
    "undecided": "#ffffff",
}
"""They differ in lightness, so they read without colour too. Undecided cells are also hatched."""
_HATCH: dict[str, Any] = {"hatch": "xxx", "edgecolor": "#8c8c8c", "linewidth": 0}
_MOST_NAMED = 8
_FRAMED_UP_TO = 50
_LARGEST, _LEAST_SHARE = Fraction(10) ** 200, Fraction(1, 10**9)


def map_figure(found: RegularityMap) -> Any:
    """The cells in their colours: a rectangle for two axes, and a strip for one."""
    figure = new_figure(6.8, 6.6 if len(found.axes) == 2 else 3.2)
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path

    axes = figure.subplots()
    places = [_axis(p, axis) for p, axis in zip(found.axes, (axes.xaxis, axes.yaxis), strict=False)]
    # Where cells overlap by a pixel, the worse news must show, so it is drawn later.
    for kind in ("regular", "undecided", "singular", "touched"):
        cells = [cell.ranges for cell in found.cells if cell.kind == kind]
        outlines = [_outline(ranges, places) for ranges in cells]
        if kind == "undecided":  # One path, since hatching thousands takes many seconds.
            path = Path.make_compound_path_from_polys(np.reshape(outlines, (-1, 4, 2)))
            axes.add_patch(PathPatch(path, facecolor=COLOURS[kind], **_HATCH))
            continue
        style: dict[str, Any] = {"edgecolor": "face", "linewidth": 0.3}
        if kind == "touched":  # Each cell says something by itself, so a large one is framed.
            low, high = found.axes[0].inner()
            framed = [ranges[0].width > (high - low) / _FRAMED_UP_TO for ranges in cells]
            edges = [COLOURS["undecided" if x else kind] for x in framed]
            style = {"edgecolor": edges, "linewidth": 0.7, "snap": False}
        axes.add_collection(PolyCollection(outlines, facecolor=COLOURS[kind], **style))
    handles = [
        Patch(
            facecolor=COLOURS[kind],
            edgecolor=_HATCH["edgecolor"],
            hatch=_HATCH["hatch"] if kind == "undecided" else None,
            label="proved " * (kind != "undecided")
            + f"{found.meanings[kind]} ({share_text(share)})",
        )
        for kind, share in found.shares.items()
        if share
    ]
    axes.spines[:].set_visible(False)  # A frame would hide singular points on the map's edge.
    axes.margins(0.005)
    axes.autoscale_view()
    if len(found.axes) == 1:
        axes.set_yticks([])
    figure.suptitle("Where the matrix is regular")
    axes.set_title("\n".join(_remarks(found)), fontsize="small", **PLAIN)
    figure.legend(handles=handles, loc="outside lower center", frameon=False, fontsize="small")
    return figure


def _outline(ranges: Sequence[Interval], places: Sequence[Callable[[Any], float]]) -> list[Any]:
    sides = [list(map(place, ends)) for place, ends in zip(places, ranges, strict=True)]
    left, right = sides[0]
    bottom, top = sides[1] if len(sides) > 1 else (0.0, 1.0)
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _axis(parameter: Parameter, axis: Any) -> Callable[[Any], float]:
    """Label an axis, and return what places a value on it.

    A range that floats cannot resolve is drawn from 0 to 1.
    """
    low, high = parameter.inner()
    size, name = max(-low, high), short_name(parameter.name)
    if 1 / _LARGEST < size < _LARGEST and high - low > size * _LEAST_SHARE:
        axis.set_label_text(name + f" ({parameter.unit})" * bool(parameter.unit), **PLAIN)
        return float
    axis.set_label_text(f"{name}, from the lower end of its range (0) to the upper (1)", **PLAIN)
    return lambda x: float((x - low) / (high - low))


def _remarks(found: RegularityMap) -> list[str]:
    remarks = list(found.notes)
    if found.others:
        names = ", ".join(map(short_name, found.others[:_MOST_NAMED]))
        more = len(found.others) - _MOST_NAMED
        names += f" and {more} more" * (more > 0)
        remarks.insert(0, f"The others, over their whole ranges: {names}")
    if found.reason:
        remarks.append(f"Unfinished: {found.reason}")
    return [textwrap.fill(remark, 80, max_lines=3) for remark in remarks]
