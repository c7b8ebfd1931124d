"""`certdet audit`."""

import os
import re
import shlex
import sys
import time
from typing import Any

import click

from certdet.auditing.api import DEFAULT_MAX_SIZE, audit
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.progress import WithoutProgress
from certdet.auditing.reports import NewFile
from certdet.auditing.reports.text import summary
from certdet.auditing.targets.protocol import plain
from certdet.cli.answering import show
from certdet.cli.options import json_option, limit_options, worker_options
from certdet.cli.terminal import attended
from certdet.core.budget import DEFAULT_TIME_LIMIT, Watcher, watched_by
from certdet.core.errors import NotSaved

_LOG_SECONDS = 15


class _Log(WithoutProgress):
    """Where standard error is no terminal, as in CI, progress is a line now and then."""

    def __init__(self, outer: Watcher) -> None:
        super().__init__(outer)
        self._due = time.monotonic() + _LOG_SECONDS

    def progress(self, text: str) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _LOG_SECONDS
            self.note(text)


@click.command()
@click.argument("target", required=False)
@click.option(
    "--of",
    metavar="NAME",
    help="What the target encloses: determinant (the default), solution, inverse or eigenvalues.",
)
@click.option("--command", metavar="'PROGRAM ARGS'", help="Audit a program, in place of TARGET.")
@click.option("--cases", type=int, metavar="N", help="How many (default: about a minute's worth).")
@click.option("--seed", type=int, default=0, metavar="S", help="Chooses the cases (default 0).")
@click.option(
    "--max-size",
    type=int,
    default=DEFAULT_MAX_SIZE,
    metavar="N",
    help="Largest order (default 30).",
)
@click.option("--domain", metavar="NAME", help=f"What the target promises: {', '.join(DOMAINS)}.")
@click.option("--precision", metavar="binary32", help="Make every end a binary32 number.")
@click.option("--python", metavar="PATH", help="Run a Python target in this interpreter.")
@click.option("--numbers", metavar="exact|binary64", help="How a program's decimals are read.")
@click.option(
    "--language", metavar="NAME", help="Of a program's reproducers: python, octave, julia or c++."
)
@click.option("--family", "families", multiple=True, metavar="NAME", help="Only such cases.")
@click.option(
    "--report",
    multiple=True,
    metavar="FILE",
    help="Write .html, .md, .json or .xml (JUnit); repeatable.",
)
@click.option("--findings", metavar="FILE", help="Save findings here, as they are found.")
@click.option("--replay", metavar="FILE", help="Run the findings of an earlier audit again.")
@click.option("--baseline", metavar="FILE", help="Fail only on what this JSON report lacks.")
@click.option("--certificates", metavar="FOLDER", help="Write a proof of each unsound finding.")
@click.option(
    "--fail-on",
    multiple=True,
    metavar="LIST",
    help="What gives exit code 1: unsound,timeout (the default), error, uninformative. "
    "With --baseline, error is in the default too.",
)
@click.option("--shrink/--no-shrink", default=True, help="Cut findings down (the default).")
@click.option("--case-timeout", type=float, metavar="SECONDS", help="For one answer (default 10).")
@click.option("--start-timeout", type=float, metavar="SECONDS", help="For start-up (default 30).")
@limit_options
@worker_options
@json_option
def command(target: str | None, as_json: bool, **options: Any) -> int:
    """Hunt for wrong enclosures in another implementation.

    TARGET is octave, flint, mpmath, codac, codac-det, certdet:METHOD, or module:function for a
    Python function (lower, upper) -> (lo, hi) that is importable from the current folder.

    With --of solution the function also takes rhs_lower and rhs_upper, and octave-gauss
    and intvalpy-NAME (gauss, gauss-seidel, hbr, rohn, pps or pss) are targets too.
    With any --of but determinant, lo and hi are arrays.
    """
    if options["case_timeout"] is None and options["time_limit"] != DEFAULT_TIME_LIMIT:
        options["case_timeout"] = max(options["time_limit"], 1.0)
    options["fail_on"] = options["fail_on"] or None
    saved = next((x for x in options["report"] if x.lower().endswith(".json")), None)
    if not (saved or options["findings"] or options["replay"]) and os.access(".", os.W_OK):
        name = re.sub(r"[^A-Za-z0-9_]+", "-", target or "command")[:60]
        options["findings"] = NewFile(f"certdet-findings-{name}")
    with attended() as terminal, watched_by(terminal if sys.stderr.isatty() else _Log(terminal)):
        try:
            result = audit(target, **options)
        except NotSaved as error:
            terminal.clear()
            show(error.result, summary, as_json)
            raise
    saved = result._findings_file or saved
    show(result, summary, as_json)
    if as_json:
        if result.findings and options["findings"] and result.exit_code != 2:
            click.echo(f"certdet: the findings are saved in {saved}", err=True)
        elif result.findings and not (saved or options["replay"]):
            click.echo("certdet: this folder is read-only; --findings FILE saves them", err=True)
    elif result.findings and saved:
        named = [target] if target else ["--command", options["command"]]
        if options["python"]:
            named += ["--python", options["python"]]
        again = ["certdet", "audit", *filter(None, named), "--replay", str(saved)]
        click.echo(f"After a fix, run the findings again: {plain(shlex.join(again), 1000)}")
    if result.exit_code == 2:
        click.echo(f"certdet: {result._complaint}", err=True)
    return result.exit_code
