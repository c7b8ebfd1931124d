"""`certdet regular`: is every member nonsingular?"""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from certdet.cli.answering import answer
from certdet.cli.model_text import regularity_lines
from certdet.cli.options import (
    certificate_option,
    checkpoint_option,
    json_option,
    limit_options,
    worker_options,
)
from certdet.cli.output import EXIT_CODES, member_text, number_text
from certdet.cli.reading import Reading, matrix_options
from certdet.cli.timed_reading import read_in_time
from certdet.core.budget import Budget, current_watcher
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import RegularityResult
from certdet.exact.request import Subject
from certdet.verdicts import regularity

_VERDICT_SHARE = 0.75
_INDEPENDENT = (
    "The entries were taken as independent{}. If one quantity enters several, write a model."
)


@click.command("regular")
@click.argument("path", metavar="MATRIX")
@click.option(
    "--plot", metavar="FILE", help="Map where a model is regular, into a .png, .svg or .pdf."
)
@click.option(
    "--axis",
    "axes",
    metavar="NAME",
    multiple=True,
    help="A parameter of the map; give one or two. By default, the two that matter most.",
)
@click.option(
    "--resolution",
    type=int,
    metavar="N",
    help="Refine the map to so many cells to an axis (default 256; fewer for a slow model).",
)
@matrix_options
@limit_options
@worker_options
@checkpoint_option
@certificate_option
@json_option
def command(
    path: str,
    plot: str | None,
    axes: tuple[str, ...],
    resolution: int | None,
    reading: Reading,
    as_json: bool,
    **options: Any,
) -> int:
    """Decide whether every member of MATRIX is nonsingular.

    Entries vary independently, unless the box is symmetric or MATRIX is a model. A singular
    verdict comes with an exactly singular member, or with two whose determinants differ in sign.
    """
    if plot is None and (axes or resolution is not None):
        raise click.UsageError("--axis and --resolution describe a map; give --plot FILE too")
    matrix = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "verdict")
    draw = None if plot is None else _drawer(plot, matrix, axes or None, resolution, options)
    work = partial(regularity, matrix, **options)
    return EXIT_CODES[answer(work, partial(regularity_text, matrix), as_json, draw).verdict]


def _drawer(
    path: str, matrix: Subject, axes: Any, resolution: int | None, options: dict[str, Any]
) -> Callable[[RegularityResult], None]:
    """What draws the map after the verdict. What could not be drawn is refused before the work.

    A share of the time in `options` is kept back, since a map helps most where no verdict is found.
    """
    from certdet.mapping import mapped, posed_map
    from certdet.pictures import plot
    from certdet.pictures.figures import require_plottable

    clock = Budget(options["time_limit"])
    question = posed_map(matrix, axes, resolution)
    require_plottable(path)
    options["time_limit"] = clock.seconds_left * _VERDICT_SHARE

    def draw(verdict: RegularityResult) -> None:
        found = mapped(question, clock.seconds_left, options["node_limit"], verdict)
        plot(found, path)
        if found.reason:
            current_watcher().note(f"the map is unfinished: {found.reason}")

    return draw


def regularity_text(matrix: IntervalMatrix | ParametricMatrix, result: RegularityResult) -> str:
    if result.verdict == "undecided":
        return f"undecided: {result.reason}"
    if isinstance(matrix, ParametricMatrix):
        return "\n".join([*regularity_lines(matrix, result), f"method: {result.method}"])
    member = "symmetric member" if matrix.symmetric else "member"
    if result.witness is not None:
        lines = [f"singular: this {member} has determinant 0", member_text(result.witness)]
    elif result.witnesses is not None:
        lines = [f"singular: a {member} between these two has determinant 0"]
        for rows in result.witnesses:
            value = determinant(rows)
            lines += [f"determinant {number_text(value, up=value > 0)}", member_text(rows)]
    else:
        lines = [f"regular: every {member} is nonsingular"]
    lines.append(f"method: {result.method}")
    if result.verdict == "singular":
        lines.append(_INDEPENDENT.format(", apart from symmetry" * matrix.symmetric))
    return "\n".join(lines)
