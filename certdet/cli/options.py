"""Options that several subcommands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from certdet.core.budget import DEFAULT_TIME_LIMIT

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")

certificate_option = click.option(
    "--certificate", metavar="FILE", help="Write a proof for `certdet verify`; .gz compresses it."
)
gap_option = click.option(
    "--gap",
    metavar="NUMBER",
    help="Stop once each end is known to this share of its magnitude, such as 1e-3.",
)
checkpoint_option = click.option(
    "--checkpoint", metavar="FILE", help="Save the search here, and resume it from here."
)


def limit_options(command: Command) -> Command:
    """Add `time_limit` and `node_limit`."""
    command = click.option(
        "--node-limit",
        type=click.IntRange(min=0),
        metavar="N",
        help="Stop after so many search nodes; unlike a time limit, this is repeatable.",
    )(command)
    return click.option(
        "--time-limit",
        type=click.FloatRange(min=0),
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="Stop after so long on one matrix (default 60; inf for none).",
    )(command)


def worker_options(command: Command) -> Command:
    """Add `jobs` and `scheduler`."""
    command = click.option(
        "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address."
    )(command)
    return click.option(
        "--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Use so many cores."
    )(command)
