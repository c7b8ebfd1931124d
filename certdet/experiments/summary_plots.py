"""The pictures of `certdet experiments`: widths and times against the order."""

import math
from collections.abc import Sequence
from typing import Any

from certdet.experiments.summary import Record, by_table
from certdet.experiments.trials import KINDS
from certdet.pictures.figures import new_figure

_MARKERS = "osv^xD*PX"


def width_figure(records: Sequence[Record]) -> Any:
    """The excess over the hull, whose logarithm tells 1.001 from 1.1 as well as 10 from 1,000."""
    figure = _panels(records, "median_over_hull", -1, "median width over the hull's, minus 1")
    for axes in figure.axes:
        axes.set_ylim(1e-12, 1e8)
    return figure


def time_figure(records: Sequence[Record]) -> Any:
    """Mean processor time."""
    return _panels(records, "mean_seconds", 0, "mean seconds")


def _panels(records: Sequence[Record], key: str, offset: float, label: str) -> Any:
    tables = by_table(records)
    columns = min(len(tables), 2)
    rows = math.ceil(len(tables) / columns)
    figure = new_figure(3 + 3.5 * columns, 0.8 + 3.2 * rows)
    lines = {}
    for number, (title, table) in enumerate(tables.items(), 1):
        axes = figure.add_subplot(rows, columns, number, title=title, xlabel="n", yscale="log")
        for method in next(iter(table.values())):
            values = [row[method][key] for row in table.values()]
            heights = [math.nan if v is None or v + offset <= 0 else v + offset for v in values]
            k = KINDS["symmetric"].index(method)
            style = {"color": f"C{k}", "marker": _MARKERS[k], "fillstyle": "none", "lw": 1}
            (lines[method],) = axes.plot(list(table), heights, **style)
        axes.locator_params(axis="x", integer=True)
        axes.grid(alpha=0.3)
    figure.supylabel(label)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    return figure
