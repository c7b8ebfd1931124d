"""`certdet margin`: how far can the tolerances grow before a member is singular?"""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from certdet.cli.answering import answer
from certdet.cli.margin_text import margin_text
from certdet.cli.options import (
    certificate_option,
    checkpoint_option,
    json_option,
    limit_options,
    worker_options,
)
from certdet.cli.output import EXIT_CODES
from certdet.cli.reading import Reading, matrix_options, note
from certdet.cli.timed_reading import read_in_time
from certdet.core.margin_result import MarginResult
from certdet.margins import margin, with_radius


@click.command("margin")
@click.argument("path", metavar="MATRIX")
@click.option(
    "--tolerance", metavar="T", help="The bracket's width over the factor (default 1e-9)."
)
@click.option("--plot", metavar="FILE", help="Draw the influences into a .png, .svg or .pdf.")
@matrix_options
@limit_options
@worker_options
@checkpoint_option
@certificate_option
@json_option
def command(path: str, plot: str | None, reading: Reading, as_json: bool, **options: Any) -> int:
    """Find the factor on the radii at which MATRIX turns singular.

    MATRIX is regular if that factor is above 1. A model's ranges are scaled about their midpoints,
    and a point matrix is given the radius 1. The answer comes with the singular member, and with
    the entries or parameters that matter most.
    """
    draw = None if plot is None else _drawer(plot)
    matrix = read_in_time(
        lambda: with_radius(reading.box_or_model(path), note), path, options, as_json, "status"
    )
    result = answer(lambda: margin(matrix, **options), partial(margin_text, matrix), as_json, draw)
    return EXIT_CODES[result.status]


def _drawer(path: str) -> Callable[[MarginResult], object]:
    """What draws the result. A picture that could not be made is refused before the work."""
    from certdet.pictures import plot
    from certdet.pictures.figures import require_plottable

    require_plottable(path)
    return partial(plot, path=path)
