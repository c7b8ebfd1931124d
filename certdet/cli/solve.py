"""`certdet solve`."""

from functools import partial
from typing import Any

import click

from certdet.cli.output import EXIT_CODES
from certdet.cli.ranges import answer_ranges, range_options, require_one_standard_input, rhs_option
from certdet.cli.reading import Reading
from certdet.cli.timed_reading import read_in_time
from certdet.exact.request import Subject
from certdet.formats.interval_lists import IntervalList
from certdet.range_verdicts import posed
from certdet.systems import solution_hull


@click.command("solve")
@click.argument("path", metavar="MATRIX")
@rhs_option
@range_options
def command(path: str, rhs: str | None, reading: Reading, as_json: bool, **options: Any) -> int:
    """The exact range of each unknown of a linear system.

    MATRIX is the file of a box or a model, or - for standard input. Without --rhs, the right-hand
    side is the file's key rhs, or the vector that stands beside the matrix.
    """
    require_one_standard_input(path, rhs)
    read = partial(_system, reading, path, rhs)
    matrix, right = read_in_time(read, path, options, as_json, "status")
    result = answer_ranges(partial(solution_hull, matrix, right), matrix, "x", as_json, options)
    return EXIT_CODES[result.status]


def _system(reading: Reading, path: str, rhs: str | None) -> tuple[Subject, IntervalList | None]:
    """The matrix, and the right-hand side if that is not the matrix's own."""
    matrix = reading.box_or_model(path, solving=True)
    posed_matrix, right = posed(matrix, reading.listed(rhs), reading.options)
    return posed_matrix, None if rhs is None else right
