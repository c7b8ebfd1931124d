"""`certdet convert`."""

import sys

import click

from certdet.cli.options import json_option
from certdet.cli.output import print_json
from certdet.cli.reading import Reading, matrix_options, note
from certdet.core.files import require_writable, write_whole
from certdet.core.matrix import IntervalMatrix
from certdet.formats.source import source_of
from certdet.formats.writing import SUFFIXES, format_of, render

_LARGEST_DENSE = 12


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
    matrix = reading.matrix(path)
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
    elif to is None:
        _show(matrix)
    return 0


def _show(matrix: IntervalMatrix) -> None:
    kind = "symmetric " * matrix.symmetric + "tridiagonal " * matrix.views.compact
    size = f"{matrix.order}×{matrix.order}"
    click.echo(f"# a {size} {kind}interval matrix, read from {source_of(matrix).description}")
    compact = matrix.views.compact and matrix.order > _LARGEST_DENSE
    click.echo(render(matrix, "json" if compact else "text")[0], nl=False)
