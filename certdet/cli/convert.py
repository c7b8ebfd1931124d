"""`certdet convert`."""

import sys

import click

from certdet.cli.options import json_option
from certdet.cli.output import print_json
from certdet.cli.reading import Reading, matrix_options, note
from certdet.core.budget import Budget
from certdet.core.errors import Undecided
from certdet.core.files import require_writable, write_whole
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.document import is_sparse
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats.source import source_of
from certdet.formats.writing import SUFFIXES, format_of, render

_LARGEST_DENSE = 12
_DEFINEDNESS_SECONDS = 5


@click.command("convert")
@click.argument("path", metavar="MATRIX")
@click.option(
    "--to",
    type=click.Choice(list(SUFFIXES.values()), case_sensitive=False),
    help="The format to write; by default, that of the output's suffix.",
)
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
@matrix_options
@json_option
def command(path: str, to: str | None, output: str | None, reading: Reading, as_json: bool) -> int:
    """Show how a file is read, or write it in another format."""
    output = None if output == "-" else output
    if output is not None:
        require_writable(output)
        to = to or format_of(output)
    elif as_json and to not in (None, "json"):
        raise click.UsageError(f"--json with --to {to} needs --output FILE")
    elif to in ("mat", "npz") and sys.stdout.isatty():
        raise click.UsageError(f"--to {to} is binary, and needs --output FILE")
    matrix = reading.box_or_model(path)
    if isinstance(matrix, ParametricMatrix):
        _check_defined(matrix)
    if source_of(matrix).as_binary64 and (to or as_json):
        note("the long decimals are taken as exact; --numbers binary64 reads them as floats")
    if to is not None and (output is not None or not as_json):
        content, exact = render(matrix, to, reading.options.limits)
        if output is None:
            click.echo(content, nl=False)
        else:
            write_whole(output, content)
        if not exact:
            note(f"the box cannot be written exactly as {to}, so it is rounded outward")
    if as_json:
        print_json(matrix.to_json())
    elif to is None and isinstance(matrix, ParametricMatrix):
        _show_model(matrix)
    elif to is None and isinstance(matrix, IntervalMatrix):
        _show(matrix)
    return 0


def _check_defined(model: ParametricMatrix) -> None:
    from certdet.exact.parametric.definedness import prove_defined

    try:
        prove_defined(model, Budget(_DEFINEDNESS_SECONDS))
    except Undecided as doubt:
        note(str(doubt))


def _show_model(model: ParametricMatrix) -> None:
    n, count = model.order, len(model.parameters)
    parameters = f"{count} parameter{'s' * (count != 1)}"
    click.echo(f"# a {n}×{n} model with {parameters}, read from {source_of(model).description}")
    click.echo(render(model, "json" if is_sparse(model.expressions) else "text")[0], nl=False)


def _show(matrix: IntervalMatrix) -> None:
    kind = "symmetric " * matrix.symmetric + "tridiagonal " * matrix.views.compact
    size = f"{matrix.order}×{matrix.order}"
    click.echo(f"# a {size} {kind}interval matrix, read from {source_of(matrix).description}")
    for piece in source_of(matrix).set_aside:
        click.echo(f"# certdet: set aside {piece}")
    compact = matrix.views.compact and matrix.order > _LARGEST_DENSE
    click.echo(render(matrix, "json" if compact else "text")[0], nl=False)
