"""The tightness plot, as SVG inside the page."""

import math
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from certdet.auditing.reports.elements import tag
from certdet.auditing.reports.wording import ratio_text

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 850, 16, 270


def tightness_plot(rows: Sequence[dict[str, Any]]) -> Element:
    """For each order, a bar from the best ratio to the worst, and a dot at the median.

    The axis is logarithmic, and ends a little above the medians. A bar that goes on has an arrow.
    """
    decades = max(1, math.ceil(1.25 * math.log10(max(row["median"] for row in rows))))
    decades = max(decades, min(4, math.ceil(math.log10(max(row["worst"] for row in rows)))))
    last = rows[-1]["order"]

    def x(order: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (order - 0.5) / last, 1)

    def y(power: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * min(max(power, 0) / decades, 1), 1)

    plot = tag("svg", viewBox="0 0 860 316", role="img", aria_label="Tightness by order")
    for power in range(0, decades + 1, 1 + decades // 8):
        label = str(10**power) if power < 4 else f"1e{power}"
        plot.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y(power), y2=y(power), class_="grid"))
        plot.append(tag("text", label, x=_LEFT - 8, y=y(power) + 4, text_anchor="end"))
    for order in range(1, last + 1, 1 + last // 32):
        plot.append(tag("text", str(order), x=x(order), y=_BOTTOM + 20, text_anchor="middle"))
    plot.append(tag("text", "order", x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 40, text_anchor="middle"))
    turned = f"translate(14 {(_TOP + _BOTTOM) / 2}) rotate(-90)"
    plot.append(tag("text", "answer's width / hull's", transform=turned, text_anchor="middle"))
    for row in rows:
        keys, at = ("best", "median", "worst"), x(row["order"])
        best, median, worst = (math.log10(row[key]) for key in keys)
        hint = ", ".join(f"{key} {ratio_text(row[key])}" for key in keys)
        marks = [tag("line", x1=at, x2=at, y1=y(best), y2=y(worst), class_="range")]
        if worst > decades:
            marks.append(tag("path", d=f"M{at} {_TOP - 9}l6 10h-12z", class_="beyond"))
        marks.append(tag("circle", cx=at, cy=y(median), r=4))
        plot.append(tag("g", tag("title", f"order {row['order']}: {hint}"), *marks))
    return plot
