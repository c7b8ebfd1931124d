"""The picture of `certdet compare`: each enclosure as a bar across the hull."""

import math
from fractions import Fraction
from typing import Any

from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import Extended
from certdet.experiments.comparison import Comparison
from certdet.pictures.figures import new_figure

_COLOURS = {"sound": "#0072b2", "unsound": "#d55e00", "undecided": "#777777"}
_HULL = "#009e73"
_LINEAR = 2
"""Within so many half-widths of the hull's centre, the axis is linear."""
_MOST_DECADES = 6


def comparison_figure(comparison: Comparison) -> Any:
    """The axis counts the hull's half-widths from its centre, so any determinant fits on it."""
    hull, entries = comparison.hull, comparison.methods
    inner = hull.inner or hull.outer
    centre = (Fraction(inner.lower) + Fraction(inner.upper)) / 2
    widths = [Fraction(entry.enclosure.width) for entry in entries if entry.enclosure.bounded]
    unit = Fraction(inner.width or min(filter(None, widths), default=2)) / 2

    def position(value: Extended) -> float:
        offset: Extended = value if isinstance(value, float) else (value - centre) / unit
        size = float(min(max(offset, -offset), _LINEAR * 10**_MOST_DECADES))
        size = size if size <= _LINEAR else _LINEAR + math.log10(size / _LINEAR)
        return size if offset > 0 else -size

    ends = [end for entry in entries for end in entry.enclosure if not isinstance(end, float)]
    edge = min(max(_LINEAR, *(abs(position(end)) for end in ends)) + 0.3, _LINEAR + _MOST_DECADES)
    figure = new_figure(10, 1.8 + 0.27 * len(entries))
    axes = figure.subplots()
    if hull.status == "stopped":
        axes.axvspan(*map(position, hull.outer), color=_HULL, alpha=0.1, label="bound on the hull")
    if hull.inner is not None:
        label = "attained by members" if hull.status == "stopped" else "hull"
        axes.axvspan(*map(position, inner), color=_HULL, alpha=0.3, label=label)
    if abs(position(Fraction(0))) < edge:
        axes.axvline(position(Fraction(0)), color="black", lw=0.8, ls=":", label="det = 0")
    labelled = set()
    for row, entry in enumerate(entries):
        left, right = (max(-edge, min(edge, position(end))) for end in entry.enclosure)
        colour, bounded = _COLOURS[entry.verdict], entry.enclosure.bounded
        label = entry.verdict if bounded else "unbounded"
        style = {"lw": 2.5} if bounded else {"lw": 1, "ls": "--"}
        name = None if label in labelled else label
        axes.plot([left, right], [row, row], color=colour, label=name, **style)
        labelled.add(label)
        for end, arrow in ((left, "<"), (right, ">")):
            axes.plot(end, row, marker=arrow if abs(end) == edge else "|", color=colour, ms=7)
    axes.set_yticks(range(len(entries)), [entry.enclosure.method for entry in entries])
    axes.set(xlim=(-edge - 0.15, edge + 0.15), ylim=(len(entries) - 0.4, -0.6))
    axes.secondary_yaxis("right").set_yticks(
        range(len(entries)),
        [
            f"[{decimal_down(entry.enclosure.lower, 5)}, {decimal_up(entry.enclosure.upper, 5)}]"
            for entry in entries
        ],
    )
    _label_axis(axes, edge, "hull half-widths" if inner.width else "the tightest bar's half-widths")
    axes.set_title(f"hull {'=' if hull.status == 'exact' else 'within'} {hull.outer}")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _label_axis(axes: Any, edge: float, unit: str) -> None:
    marks = {0.0: "0", 1.0: "1", float(_LINEAR): str(_LINEAR)}
    for decade in range(1, _MOST_DECADES + 1):
        marks[_LINEAR + math.log10(10**decade / _LINEAR)] = f"$10^{decade}$" if decade > 1 else "10"
    marks |= {-place: f"−{text}" for place, text in marks.items() if place}
    shown = sorted(place for place in marks if abs(place) <= edge)
    axes.set_xticks(shown, [marks[place] for place in shown])
    axes.set_xlabel(f"distance from the hull's centre, in {unit} (logarithmic beyond {_LINEAR})")
