"""`certdet hull`."""

from functools import partial
from typing import Any

import click

from certdet.cli.answering import answer
from certdet.cli.model_text import end_lines
from certdet.cli.options import (
    certificate_option,
    checkpoint_option,
    gap_option,
    json_option,
    limit_options,
    worker_options,
)
from certdet.cli.output import EXIT_CODES, member_text, number_text
from certdet.cli.reading import matrix_options
from certdet.cli.timed_reading import read_in_time
from certdet.core.interval import Interval
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import End, HullResult, ModelEnd
from certdet.exact.hull import hull
from certdet.exact.strategy.dispatch import method_names


@click.command("hull")
@click.argument("path", metavar="MATRIX")
@click.option("--end", type=click.Choice(["min", "max"]), help="Work on this end alone.")
@click.option(
    "--method", default="auto", metavar="NAME", help=f"One of: {', '.join(method_names())}."
)
@click.option(
    "--tolerance",
    metavar="NUMBER",
    help="The relative width of the brackets: 1e-12 for a symmetric box, 1e-9 for a model.",
)
@gap_option
@limit_options
@certificate_option
@worker_options
@checkpoint_option
@matrix_options
@json_option
def command(path: str, reading: Any, as_json: bool, **options: Any) -> int:
    """The exact range of the determinant, with members that attain it.

    MATRIX is the file of a box or a model, or - for standard input.
    """
    matrix = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "status")
    result = answer(
        lambda: hull(matrix, **options), partial(_summary, matrix, options["end"]), as_json
    )
    return EXIT_CODES[result.status]


def _summary(matrix: object, only: str | None, result: HullResult) -> str:
    if result.reason:
        return f"undecided: {result.reason}"
    closed = result.min.lower == result.min.upper and result.max.lower == result.max.upper
    scope = f" for the {only}" if only and not closed else ""
    lines = [
        f"hull {'=' if closed else 'within'} {result.outer}",
        f"status: {result.status}{scope}, by {result.method}",
    ]
    for name, end in (("min", result.min), ("max", result.max)):
        if only not in (None, name):
            continue
        if isinstance(matrix, ParametricMatrix) and isinstance(end, ModelEnd):
            lines += end_lines(matrix, name, end)
        else:
            lines += _end_lines(name, end)
    return "\n".join(lines)


def _end_lines(name: str, end: End) -> list[str]:
    if end.witness is None:
        return [f"{name} in {Interval(end.lower, end.upper)}; there was no time for a witness"]
    if end.lower == end.upper:
        title = f"{name} = {number_text(end.lower, up=name == 'max')}, at"
    elif not end.attained:
        title = f"{name} in {Interval(end.lower, end.upper)}, as is the determinant of"
    else:
        side = "upper" if name == "min" else "lower"
        title = f"{name} in {Interval(end.lower, end.upper)}, with the {side} end at"
    return [title, member_text(end.witness)]
