"""`certdet regular`: is every member nonsingular?"""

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
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import RegularityResult
from certdet.verdicts import regularity

_INDEPENDENT = (
    "The entries were taken as independent{}. If one quantity enters several, write a model."
)


@click.command("regular")
@click.argument("path", metavar="MATRIX")
@matrix_options
@limit_options
@worker_options
@checkpoint_option
@certificate_option
@json_option
def command(path: str, reading: Reading, as_json: bool, **options: Any) -> int:
    """Decide whether every member of MATRIX is nonsingular.

    Entries vary independently, unless the box is symmetric or MATRIX is a model. A singular
    verdict comes with an exactly singular member, or with two whose determinants differ in sign.
    """
    matrix = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "verdict")
    result = answer(
        lambda: regularity(matrix, **options), partial(regularity_text, matrix), as_json
    )
    return EXIT_CODES[result.verdict]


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
