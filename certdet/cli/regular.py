"""`certdet regular`: is every member nonsingular?"""

from typing import Any

import click

from certdet.cli.answering import answer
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
from certdet.core.results import RegularityResult
from certdet.verdicts import regularity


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

    Entries vary independently, unless the box is symmetric. A singular verdict comes with an
    exactly singular member or, for a symmetric box, with two whose determinants differ in sign.
    """
    matrix = read_in_time(lambda: reading.matrix(path), path, options, as_json, "verdict")
    member = "symmetric member" if matrix.symmetric else "member"
    result = answer(lambda: regularity(matrix, **options), lambda r: _text(r, member), as_json)
    return EXIT_CODES[result.verdict]


def _text(result: RegularityResult, member: str) -> str:
    if result.verdict == "undecided":
        return f"undecided: {result.reason}"
    if result.witness is not None:
        lines = [f"singular: this {member} has determinant 0", member_text(result.witness)]
    elif result.witnesses is not None:
        lines = [f"singular: a {member} between these two has determinant 0"]
        for rows in result.witnesses:
            value = determinant(rows)
            lines += [f"determinant {number_text(value, up=value > 0)}", member_text(rows)]
    else:
        lines = [f"regular: every {member} is nonsingular"]
    return "\n".join([*lines, f"method: {result.method}"])
