"""A picture of the solutions of a system of order 2, with their hull and a claim."""

import itertools
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from certdet.core.errors import InputError
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import SolutionHull
from certdet.exact.ranges import RightHandSide
from certdet.exact.systems.members import solution_at
from certdet.exact.systems.system import System
from certdet.pictures.figures import new_figure

Point = tuple[Fraction, Fraction]
Frame = list[tuple[Fraction, Fraction]]
"""The range of each axis."""

_SAMPLES = 3000
_SET, _HULL, _CLAIM = "#3b75af", "#222222", "#c8452d"
_LARGEST, _LEAST_SHARE = Fraction(10) ** 300, Fraction(1, 10**12)


def require_drawable(order: int) -> None:
    """Refuse a system that has no picture."""
    if order != 2:
        raise InputError(f"--plot draws a system of order 2, and this has order {order}")


def quadrant_polygons(box: IntervalMatrix, rhs: RightHandSide, frame: Frame) -> list[list[Point]]:
    """The solutions within a frame, exactly: a convex polygon in each quadrant that has any.

    By Oettli and Prager, x solves some member just if in each row the least product with x is at
    most b's upper end, and the greatest at least its lower end. In a quadrant both are linear.
    """
    (left, right), (bottom, top) = frame
    polygons = []
    for s, t in itertools.product((1, -1), repeat=2):
        polygon = [(left, bottom), (right, bottom), (right, top), (left, top)]
        planes: list[Any] = [(-s, 0, 0), (0, -t, 0)]
        for low, high, (least, most) in zip(box.lower, box.upper, rhs, strict=True):
            (a, c), (b, d) = (low[0], high[0])[::s], (low[1], high[1])[::t]
            planes += [(a, b, most), (-c, -d, -least)]
        for plane in planes:
            polygon = _clipped(polygon, *plane)
        polygons += [polygon] * bool(polygon)
    return polygons


def _clipped(polygon: list[Point], a: Fraction, b: Fraction, c: Fraction) -> list[Point]:
    """The part with a·x + b·y ≤ c."""
    kept = []
    for p, q in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        here, there = (a * x + b * y - c for x, y in (p, q))
        if here <= 0:
            kept.append(p)
        if here * there < 0:
            share = here / (here - there)
            kept.append((p[0] + (q[0] - p[0]) * share, p[1] + (q[1] - p[1]) * share))
    return kept


def _samples(system: System) -> list[Point]:
    """Solutions at random points of a model, most of them on the faces of its ranges."""
    model, rng, points = system.model(0), random.Random(0), []
    ranges = [parameter.inner() for parameter in model.parameters]
    for _ in range(_SAMPLES if ranges else 1):
        shares = (Fraction(rng.choice([0, 1, rng.random(), rng.random()])) for _ in ranges)
        point = tuple(a + (b - a) * share for (a, b), share in zip(ranges, shares, strict=True))
        if bounds := solution_at(model, point):
            points.append((bounds[0][0], bounds[1][0]))
    return points


def _frame(rectangles: list[Sequence[Interval]], points: list[Point]) -> Frame:
    """Around all finite ends; where there are none, around the middle of the sampled solutions."""
    frame = []
    for k in (0, 1):
        ends = [x for sides in rectangles for x in sides[k] if isinstance(x, Fraction)]
        if values := sorted(point[k] for point in points):
            ends += [values[len(values) // 10], values[-1 - len(values) // 10]]
        low, high = min(ends, default=Fraction(-1)), max(ends, default=Fraction(1))
        size = max(-low, high)
        if size > _LARGEST or 0 < size < 1 / _LARGEST:
            raise InputError("the solutions are beyond the range of numbers that a plot can show")
        room = (
            max((high - low) / 12, size * _LEAST_SHARE) if high > low else size / 10 or Fraction(1)
        )
        frame.append((low - room, high + room))
    return frame


def solution_figure(
    system: System, result: SolutionHull, claims: Sequence[Interval | None] | None
) -> Any:
    """The solution set, exactly for independent entries and else by samples, in a figure."""
    hull = [x.outer for x in result.unknowns]
    claim = [x for x in claims or () if x is not None]
    is_sharp = result.status in ("exact", "converged") and all(x.bounded for x in hull)
    exact = all(x.exact for x in result.unknowns)
    boxes = [
        (hull, "hull" if exact else "bound on the hull", _HULL, "-"),
        (claim, "claim", _CLAIM, "--"),
    ]
    boxes = [x for x in boxes if len(x[0]) == 2]
    points = _samples(system) if system.box is None or not is_sharp else []
    frame = _frame([x[0] for x in boxes], points)
    figure = new_figure(6, 6)
    axes = figure.subplots()
    if system.box is not None and system.rhs is not None:
        for k, polygon in enumerate(quadrant_polygons(system.box, system.rhs, frame)):
            xs, ys = _floats(polygon)
            axes.fill(xs, ys, color=_SET, linewidth=1.5, label=None if k else "solutions")
            if len(set(polygon)) == 1:
                axes.plot(xs, ys, "o", color=_SET)
    elif shown := [
        p for p in points if all(a <= x <= b for x, (a, b) in zip(p, frame, strict=True))
    ]:
        axes.plot(*_floats(shown), ".", color=_SET, markersize=3, label="sampled solutions")
    for sides, label, colour, style in boxes:
        # An unbounded side is drawn just outside the frame.
        (a, b), (c, d) = (
            (max(x.lower, 2 * low - high), min(x.upper, 2 * high - low))
            for x, (low, high) in zip(sides, frame, strict=True)
        )
        corners: list[Any] = [(a, c), (b, c), (b, d), (a, d), (a, c)]
        axes.plot(*_floats(corners), style, color=colour, linewidth=1.2, label=label)
    title = {"singular": "Some member is singular", "stopped": "The search was stopped"}
    limits = {
        name: tuple(map(float, ends)) for name, ends in zip(("xlim", "ylim"), frame, strict=True)
    }
    axes.set(
        xlabel="x[1]",
        ylabel="x[2]",
        title=title.get(result.status, "Solutions of A x = b"),
        **limits,
    )
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _floats(points: list[Point]) -> tuple[list[float], list[float]]:
    return [float(x) for x, _ in points], [float(y) for _, y in points]
