"""Running a command's long work, and printing its answer whatever happens to its files."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import click

from certdet.cli.output import print_json
from certdet.cli.terminal import attended
from certdet.core.errors import NotSaved
from certdet.core.files import save_all

Result = TypeVar("Result")


def answer(
    work: Callable[[], Result],
    text: Callable[[Result], str],
    as_json: bool,
    then: Callable[[Result], object] | None = None,
    **detail: Any,
) -> Result:
    """Do the work with progress and Ctrl-C, print its result as JSON or as `text`, and return it.

    If the work ends with NotSaved, the result that it carries is printed before it is raised.
    `detail` goes to its `to_json`. `then` is given the result once that is printed, to draw it; an
    interrupt of the work holds for it too.
    """
    with attended() as terminal:
        failure = None
        try:
            result = work()
        except NotSaved as error:
            result, failure = error.result, error
        terminal.clear()
        show(result, text, as_json, **detail)
        save_all(result, partial(_raise, failure), partial(then or id, result))
    return result


def _raise(error: Exception | None) -> None:
    if error is not None:
        raise error


def show(result: Any, text: Callable[[Any], str], as_json: bool, **detail: Any) -> None:
    """Print a result as JSON, or as `text` gives it."""
    if as_json:
        print_json(result.to_json(**detail))
    else:
        click.echo(text(result))
