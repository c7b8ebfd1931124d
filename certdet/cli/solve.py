"""`certdet solve`."""

from functools import partial
from typing import Any

import click

from certdet.cli.output import EXIT_CODES
from certdet.cli.ranges import answer_ranges, range_options, require_one_standard_input, rhs_option
from certdet.cli.reading import Reading
from certdet.cli.timed_reading import read_in_time
from certdet.exact.request import Subject
from certdet.exact.systems.system import System
from certdet.formats.interval_lists import IntervalList, read_claims
from certdet.range_verdicts import posed
from certdet.systems import solution_hull


@click.command("solve")
@click.argument("path", metavar="MATRIX")
@rhs_option
@click.option("--plot", metavar="FILE", help="Draw a system of order 2 into a .png, .svg or .pdf.")
@click.option("--claim", metavar="CLAIM", help="Draw this enclosure into the plot too.")
@range_options
def command(
    path: str,
    rhs: str | None,
    plot: str | None,
    claim: str | None,
    reading: Reading,
    as_json: bool,
    **options: Any,
) -> int:
    """The exact range of each unknown of a linear system.

    MATRIX is the file of a box or a model, or - for standard input. Without --rhs, the right-hand
    side is the file's key rhs, or the vector that stands beside the matrix.
    """
    require_one_standard_input(path, rhs, claim)
    if claim is not None and plot is None:
        raise click.UsageError("--claim is drawn by --plot; to decide it, use check --of solution")
    read = partial(_system, reading, path, rhs)
    matrix, right = read_in_time(read, path, options, as_json, "status")
    draw = None if plot is None else _drawer(plot, matrix, right, reading, claim)
    work = partial(solution_hull, matrix, None if rhs is None else right)
    result = answer_ranges(work, matrix, "x", as_json, options)
    if draw is not None:
        draw(result)
    return EXIT_CODES[result.status]


def _system(reading: Reading, path: str, rhs: str | None) -> tuple[Subject, IntervalList | None]:
    return posed(reading.box_or_model(path, solving=True), reading.listed(rhs), reading.options)


def _drawer(
    plot: str, matrix: Subject, right: IntervalList | None, reading: Reading, claim: str | None
) -> Any:
    """A function that draws a result. What could not be drawn is refused before the work."""
    from certdet.pictures.figures import require_plottable, save
    from certdet.pictures.solution_plot import require_drawable, solution_figure

    require_drawable(matrix.order)
    require_plottable(plot)
    listed = reading.listed(claim)
    claims = None if listed is None else read_claims(listed, (2,), reading.options).intervals()
    system = System(matrix, right.ends() if right else None)
    return lambda result: save(solution_figure(system, result, claims), plot)
