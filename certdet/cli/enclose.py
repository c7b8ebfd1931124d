"""`certdet enclose`."""

from typing import Any

import click

from certdet.cli.options import json_option
from certdet.cli.output import print_json
from certdet.cli.reading import matrix_options
from certdet.enclosing import enclose
from certdet.enclosures.registry import CHOICES, method_name


@click.command("enclose")
@click.argument("path", metavar="MATRIX")
@click.option("--method", default="auto", metavar="NAME", help=f"In any letter case: {CHOICES}.")
@matrix_options
@json_option
def command(path: str, method: str, reading: Any, as_json: bool) -> int:
    """A rigorous floating enclosure, at once.

    MATRIX is the file of a box or a model, or - for standard input. The default method, auto, is
    always finite for a box. Another may break down; it then gives an unbounded interval, and says
    why. A model takes only auto.
    """
    name = method_name(method)
    enclosure = enclose(reading.box_or_model(path), name)
    if as_json:
        print_json(enclosure.to_json())
    else:
        click.echo(f"det in {enclosure}, by {name}")
        if enclosure.reason:
            click.echo(f"{name} broke down: {enclosure.reason}")
    return 0
