"""The options that say how a matrix is read, shared by the subcommands."""

import functools
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import click

from certdet.core.errors import InputError, excerpt
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats.batch import Record, read_batch
from certdet.formats.claims import Claim, read_claim
from certdet.formats.loading import read_file, read_list_file
from certdet.formats.options import DECIMALS, FORMATS, NUMBERS, PAIRS, Limits, Options
from certdet.formats.source import BESIDE, source_of


def note(text: str) -> None:
    """Tell the user something that is not the answer."""
    click.echo(f"certdet: note: {text}", err=True)


@dataclass(frozen=True)
class Reading:
    """Reads matrices and claims as the command line asks."""

    options: Options

    def matrix(self, path: str) -> IntervalMatrix:
        """The box in a file. A model is refused."""
        return require_matrix(self.box_or_model(path))

    def box_or_model(self, path: str, solving: bool = False) -> IntervalMatrix | ParametricMatrix:
        """What a file holds. What its reader has to say goes to standard error."""
        _refuse_overwriting(path)
        box = read_file(path, self.options)
        for text in source_of(box).notes:
            if not (solving and text.endswith(BESIDE)):
                note(text)
        return box

    def listed(self, given: str | None) -> Any:
        """What the argument VECTOR or CLAIM holds: that of its file, or else its own text."""
        if given is None or not (given == "-" or os.path.exists(given)):
            return given
        _refuse_overwriting(given, "an input")
        return read_list_file(given, self.options)

    def claim(self, text: str) -> Claim:
        return read_claim(text, self.options)

    def batch(self, path: str) -> Iterator[Record]:
        """`(id, matrix, claim)` or `(id, InputError)` for each record, as it is read."""
        return read_batch(path, self.options, note)


def _refuse_overwriting(matrix: str, what: str = "the matrix") -> None:
    """No output of another kind may replace the matrix's file, or another output."""
    context = click.get_current_context(silent=True)
    taken = {os.path.realpath(matrix): what}
    for name in ("certificate", "checkpoint", "plot"):
        if context is not None and (path := context.params.get(name)):
            if (place := os.path.realpath(path)) in taken:
                raise InputError(f"--{name} {path} would replace {taken[place]}")
            taken[place] = f"the {name}"


def _choice(flag: str, values: tuple[str, ...], help: str, **more: Any) -> Callable[..., Any]:
    return click.option(flag, type=click.Choice(values, case_sensitive=False), help=help, **more)


def _skip(what: str) -> Callable[..., Any]:
    return click.option(
        f"--skip-{what}",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help=f"The first N {what} of a table are labels.",
    )


_OPTIONS = (
    _choice("--numbers", NUMBERS, "Read a decimal exactly (the default), or as its nearest float."),
    click.option("--symmetric", is_flag=True, help="Count only the symmetric members."),
    click.option("--radius", metavar="R", help="The file holds a midpoint; add ± R."),
    click.option("--relative-radius", metavar="R", help="The same with ± R times each magnitude."),
    _choice("--format", FORMATS, f"Overrule the content: {', '.join(FORMATS)}.", metavar="NAME"),
    click.option(
        "--variable", metavar="NAME", help="Pick a variable or sheet; or LOWER,UPPER or MID+-RAD."
    ),
    _choice("--pair", PAIRS, "One table holds the lower and the upper ends so."),
    _choice("--decimal", DECIMALS, "The decimal mark of a table."),
    _skip("rows"),
    _skip("columns"),
    click.option(
        "--ignore-text",
        is_flag=True,
        help="Titles, labels and comments say nothing about the box, whatever they seem to.",
    ),
    click.option(
        "--input-limit",
        "limits",
        multiple=True,
        metavar="NAME=N",
        help="Change the limit on order, bytes, digits, exponent or nesting.",
    ),
)


def _limits(settings: tuple[str, ...]) -> Limits:
    changes = {}
    for setting in settings:
        match = re.fullmatch(r"(\w+)=(\d{1,18})", setting, re.ASCII)
        if match is None:
            raise InputError(f"--input-limit takes NAME=N, not {excerpt(setting)}")
        changes[match[1].lower()] = int(match[2])
    return Limits.raised(changes)


def matrix_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options, and pass them to the command as one keyword, `reading`."""

    @functools.wraps(command)
    def wrapped(*arguments: Any, **given: Any) -> Any:
        given["limits"] = _limits(given["limits"])
        options = Options(**{field.name: given.pop(field.name) for field in fields(Options)})
        return command(*arguments, reading=Reading(options), **given)

    for option in reversed(_OPTIONS):
        wrapped = option(wrapped)
    return wrapped
