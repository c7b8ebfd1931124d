"""`certdet inverse`."""

from functools import partial
from typing import Any

import click

from certdet.cli.output import EXIT_CODES
from certdet.cli.ranges import answer_ranges, range_options
from certdet.cli.reading import Reading
from certdet.cli.timed_reading import read_in_time
from certdet.systems import inverse_hull


@click.command("inverse")
@click.argument("path", metavar="MATRIX")
@range_options
def command(path: str, reading: Reading, as_json: bool, **options: Any) -> int:
    """The exact range of each entry of the inverse.

    MATRIX is the file of a box or a model, or - for standard input.
    """
    matrix = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "status")
    result = answer_ranges(partial(inverse_hull, matrix), matrix, "inverse", as_json, options)
    return EXIT_CODES[result.status]
