"""`certdet compare`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import click

from certdet.cli.options import json_option, limit_options
from certdet.cli.output import EXIT_CODES, print_json, worst
from certdet.cli.reading import matrix_options
from certdet.cli.terminal import attended
from certdet.core.printing import decimal_down, decimal_up
from certdet.experiments import Comparison, Entry, compare
from certdet.experiments.comparison_plot import comparison_figure
from certdet.experiments.judging import attained_width, width_ratio
from certdet.pictures.figures import require_plottable, save

_DIGITS = 8


@click.command("compare")
@click.argument("path", metavar="MATRIX")
@click.option("--plot", metavar="FILE", help="Draw the intervals into a .png, .svg or .pdf file.")
@limit_options
@matrix_options
@json_option
def command(path: str, plot: str | None, reading: Any, as_json: bool, **limits: Any) -> int:
    """Every enclosure method, checked against the hull.

    MATRIX is a file, or - for standard input.
    """
    if plot is not None:
        require_plottable(plot)
    matrix = reading.matrix(path)
    with attended():
        result = compare(matrix, **limits)
    if as_json:
        print_json(result.to_json())
    else:
        click.echo("\n".join(_lines(result)))
    if plot is not None:
        save(comparison_figure(result), plot)
    outcomes = [result.hull.status, *(entry.verdict for entry in result.methods)]
    return worst(EXIT_CODES[outcome] for outcome in outcomes)


def _lines(result: Comparison) -> Iterator[str]:
    hull = result.hull
    yield f"hull {'=' if hull.status == 'exact' else 'within'} {hull.outer} ({hull.status})"
    if hull.status == "stopped" and hull.inner is not None:
        yield f"members attain {hull.inner}"
    yield ""
    rows = [["method", "lower", "upper", "verdict", "width / hull", "ms"]]
    rows += [
        [
            entry.enclosure.method,
            decimal_down(entry.enclosure.lower, _DIGITS),
            decimal_up(entry.enclosure.upper, _DIGITS),
            entry.verdict + " by auto" * (entry.basis == "auto"),
            _ratio_text(entry, result),
            f"{1000 * entry.seconds:.2f}",
        ]
        for entry in result.methods
    ]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])
    notes = defaultdict(list)
    for entry in result.methods:
        if entry.enclosure.reason:
            notes[f"unbounded, as {entry.enclosure.reason}"].append(entry.enclosure.method)
        if entry.basis == "auto":
            note = "sound by auto's own bound, which the search neither proved nor refuted"
            notes[note].append(entry.enclosure.method)
    for name, reason in result.refused.items():
        notes[f"left out, as {reason}"].append(name)
    if notes:
        yield ""
    yield from (f"{', '.join(names)}: {note}" for note, names in notes.items())


def _ratio_text(entry: Entry, result: Comparison) -> str:
    if entry.ratio is not None:
        return decimal_up(entry.ratio, 5)
    most = width_ratio(entry.enclosure, attained_width(result.hull))
    return "-" if most is None else f"at most {decimal_up(most, 5)}"
