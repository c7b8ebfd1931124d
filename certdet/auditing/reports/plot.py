"""The tightness plot, as SVG inside the page."""

import math
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from certdet.auditing.reports.elements import tag
from certdet.auditing.reports.wording import ratio_text

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 850, 16, 270
_TICKS = (1, 1.2, 2, 10, 1e3, 1e10, 1e30, 1e100, 1e300)


def _height(ratio: float) -> float:
    """A scale with room for both 1.1 and 1e100, which one audit may well hold."""
    return math.log1p(5 * math.log10(max(ratio, 1)))


def tightness_plot(
    rows: Sequence[dict[str, Any]], quartiles: Mapping[int, tuple[float, float]]
) -> Element:
    """For each order: the whole range of ratios, the middle half, and the median. None is cut."""
    top = 1.04 * _height(max(2, *(row["worst"] for row in rows)))
    last = rows[-1]["order"]

    def x(order: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (order - 0.5) / last, 1)

    def y(ratio: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * _height(ratio) / top, 1)

    plot = tag("svg", viewBox="0 0 860 316", role="img", aria_label="Tightness by order")
    for tick in (tick for tick in _TICKS if _height(tick) <= top):
        plot.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y(tick), y2=y(tick), class_="grid"))
        plot.append(tag("text", ratio_text(tick), x=_LEFT - 8, y=y(tick) + 4, text_anchor="end"))
    for order in range(1, last + 1, 1 + last // 32):
        plot.append(tag("text", str(order), x=x(order), y=_BOTTOM + 20, text_anchor="middle"))
    plot.append(tag("text", "order", x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 40, text_anchor="middle"))
    turned = f"translate(14 {(_TOP + _BOTTOM) / 2}) rotate(-90)"
    plot.append(tag("text", "answer's width / hull's", transform=turned, text_anchor="middle"))
    for row in rows:
        at, (low, high) = x(row["order"]), quartiles[row["order"]]
        hint = ", ".join(f"{key} {ratio_text(row[key])}" for key in ("best", "median", "worst"))
        marks = [
            tag("line", x1=at, x2=at, y1=y(row["best"]), y2=y(row["worst"]), class_="range"),
            tag("line", x1=at, x2=at, y1=y(low), y2=y(high), class_="middle"),
            tag("circle", cx=at, cy=y(row["median"]), r=4),
        ]
        plot.append(tag("g", tag("title", f"order {row['order']}: {hint}"), *marks))
    return plot
