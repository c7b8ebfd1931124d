"""Running a command's long work, and printing its answer whatever happens to its files."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from certdet.cli.output import print_json
from certdet.cli.terminal import attended
from certdet.core.errors import NotSaved

Result = TypeVar("Result")


def answer(
    work: Callable[[], Result], text: Callable[[Result], str], as_json: bool, **detail: Any
) -> Result:
    """Do the work with progress and Ctrl-C, print its result as JSON or as `text`, and return it.

    If the work ends with NotSaved, the result that it carries is printed before it is raised.
    `detail` goes to its `to_json`.
    """
    with attended() as terminal:
        try:
            result = work()
        except NotSaved as error:
            terminal.clear()
            show(error.result, text, as_json, **detail)
            raise
        terminal.clear()
        show(result, text, as_json, **detail)
    return result


def show(result: Any, text: Callable[[Any], str], as_json: bool, **detail: Any) -> None:
    """Print a result as JSON, or as `text` gives it."""
    if as_json:
        print_json(result.to_json(**detail))
    else:
        click.echo(text(result))
