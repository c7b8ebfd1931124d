"""A picture of the entries or parameters that a margin depends on most."""

import math
import textwrap
from typing import Any

from certdet.core.display import bounds_text
from certdet.core.margin_result import MarginResult, headline, part_name
from certdet.pictures.figures import PLAIN, new_figure, short_name

_MOST_BARS = 15
_BAR, _REST = "#0072b2", "#a6a6a6"


def influence_figure(result: MarginResult) -> Any:
    """A bar for each of the largest shares, and one for the rest."""
    shown, rest = result.influence[:_MOST_BARS], result.influence[_MOST_BARS:]
    names, shares = [short_name(part_name(x)) for x in shown], [100 * x.share for x in shown]
    if rest:
        names.append(f"{len(rest)} more, together")
        shares.append(100 * math.fsum(item.share for item in rest))
    figure = new_figure(6.8, 1.7 + 0.28 * len(names))
    axes = figure.subplots()
    factor = bounds_text(result.lower, result.upper)
    figure.suptitle(headline(result).capitalize(), **PLAIN)
    remarks = [
        f"The margin is {'in ' * factor.startswith('[')}{factor} times the radii",
        "the search was stopped" * (result.status == "stopped"),
        result.reason,
    ]
    remark = textwrap.fill("; ".join(filter(None, remarks)), 80, max_lines=4)
    axes.set_title(remark, fontsize="small", **PLAIN)
    if not names:
        axes.text(0.5, 0.5, _why_none(result), ha="center", va="center")
        axes.set_axis_off()
        return figure
    bars = axes.barh(range(len(names)), shares, color=[_BAR] * len(shown) + [_REST] * bool(rest))
    axes.bar_label(bars, fmt="%.1f%%", padding=3, fontsize="small")
    axes.set_yticks(range(len(names)), names, **PLAIN)
    axes.invert_yaxis()
    axes.margins(x=0.12, y=0.02)
    axes.set_xlabel("share in the margin (%), estimated")
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _why_none(result: MarginResult) -> str:
    if result.upper == 0:
        return "The midpoint is singular, so no tolerance matters."
    if result.upper == math.inf:
        return "No singular member is known, so nothing is ranked."
    return "Nothing could be ranked."
