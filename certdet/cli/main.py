"""The entry point: finds the subcommand, and turns every outcome into an exit code."""

import errno
import gc
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from certdet import __version__
from certdet.cli import streams
from certdet.cli.terminal import abort
from certdet.core.errors import InputError
from certdet.runtime.interrupts import INTERRUPTS, ignore_interrupts

_COMMANDS = (
    "hull",
    "check",
    "regular",
    "margin",
    "solve",
    "inverse",
    "eigenvalues",
    "enclose",
    "compare",
    "audit",
    "generate",
    "verify",
    "convert",
    "experiments",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"certdet.cli.{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="certdet")
def _certdet() -> None:
    """The exact reference for determinants of interval matrices.

    \b
    Exit codes:
      0  exact, converged, sound, regular or valid
      1  unsound, singular or invalid
      2  bad input or usage, or a failure to write
      3  stopped or undecided
      4  certdet itself failed
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line. A subcommand returns its exit code."""
    try:
        # Click's own main loop exits with 1, which is a verdict here, on an interrupt.
        with _certdet.make_context("certdet", list(arguments)) as context:
            return int(_certdet.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        click.echo(f"certdet: {error.format_message()}", err=True)
        return 2
    except InputError as error:
        click.echo(f"certdet: {error}", err=True)
        return 2
    except (KeyboardInterrupt, click.Abort):
        click.echo("certdet: interrupted", err=True)
        return 3
    except Exception as error:
        return _failed(error)


def _failed(error: Exception) -> int:
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        click.echo(
            f"certdet: cannot write {error.filename or 'a file'}: {error.strerror}", err=True
        )
        return 2
    traceback.print_exception(error)
    click.echo("certdet: internal failure; this is not a verdict", err=True)
    return 4


def main() -> NoReturn:
    """The `certdet` command. Unlike `run`, it takes over the process's streams and signals."""
    gc.set_threshold(50_000)  # Collections during the imports would cost a tenth of a small run.
    streams.guard()
    try:
        for number in INTERRUPTS:
            signal.signal(number, abort)
        code = streams.settle(run(sys.argv[1:]))
        ignore_interrupts()  # The answer is out, and Python takes a moment to end.
    except KeyboardInterrupt:
        ignore_interrupts()
        code = 3
    gc.freeze()  # The collections as Python ends would cost as much.
    sys.exit(code)
