"""`certdet eigenvalues`."""

from functools import partial
from typing import Any

import click

from certdet.cli.output import EXIT_CODES
from certdet.cli.ranges import answer_ranges, range_options
from certdet.cli.reading import Reading
from certdet.cli.timed_reading import read_in_time
from certdet.eigenvalues import eigenvalue_hull


@click.command("eigenvalues")
@click.argument("path", metavar="MATRIX")
@range_options
def command(path: str, reading: Reading, as_json: bool, **options: Any) -> int:
    """The range of each eigenvalue of a symmetric box, smallest first.

    MATRIX is the file of a box, or - for standard input.
    """
    matrix: Any = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "status")
    work = partial(eigenvalue_hull, matrix)
    return EXIT_CODES[answer_ranges(work, matrix, "eigenvalue", as_json, options).status]
