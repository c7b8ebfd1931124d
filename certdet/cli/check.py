"""`certdet check`."""

import traceback
from contextlib import closing
from functools import partial
from typing import Any

import click

from certdet.cli.answering import answer
from certdet.cli.model_text import unsound_text
from certdet.cli.options import (
    certificate_option,
    checkpoint_option,
    json_option,
    limit_options,
    worker_options,
)
from certdet.cli.output import EXIT_CODES, member_text, number_text, print_json, worst
from certdet.cli.ranges import check_listed, rhs_option
from certdet.cli.reading import matrix_options
from certdet.cli.streams import output_lost
from certdet.cli.terminal import attended
from certdet.cli.timed_reading import read_in_time
from certdet.core.budget import Budget
from certdet.core.errors import InputError
from certdet.core.interval import Interval
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import CheckResult
from certdet.range_verdicts import QUANTITIES
from certdet.verdicts import check


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A claim such as -1..2 is no option. A leading space tells Click so."""
        previous = ["", *args]
        spaced = [
            f" {word}"
            if word[:1] == "-"
            and word[1:2] in tuple("0123456789.")
            and not _wants_value(self, last)
            else word
            for last, word in zip(previous, args, strict=False)
        ]
        return super().parse_args(ctx, spaced)


def _wants_value(command: click.Command, word: str) -> bool:
    return any(word in p.opts and not getattr(p, "is_flag", True) for p in command.params)


@click.command("check", cls=_Command)
@click.argument("path", metavar="MATRIX", required=False)
@click.argument("claim", metavar="CLAIM", required=False)
@click.option("--batch", metavar="FILE", help="Check JSON Lines of id, matrix and claim instead.")
@click.option(
    "--of",
    type=click.Choice(["determinant", *QUANTITIES]),
    default="determinant",
    help="What the claim is about. For all but the determinant it is a list, as text or a file.",
)
@rhs_option
@limit_options
@certificate_option
@worker_options
@checkpoint_option
@matrix_options
@json_option
def command(
    path: str | None,
    claim: str | None,
    batch: str | None,
    of: str,
    rhs: str | None,
    reading: Any,
    as_json: bool,
    **options: Any,
) -> int:
    """Prove that a claim, such as "[3.6, 18]", holds every determinant, or refute it."""
    if batch is not None:
        if of != "determinant" or rhs is not None:
            raise click.UsageError("--batch is for claims about determinants")
        if path is not None:
            raise click.UsageError("--batch takes no MATRIX or CLAIM beside it")
        for name in ("certificate", "checkpoint"):
            if options.pop(name) is not None:
                raise click.UsageError(f"--{name} is for one claim, not for --batch")
        return _run_batch(reading, batch, **options)
    if path is None or claim is None:
        raise click.UsageError("give a MATRIX and a CLAIM, or --batch FILE")
    if of != "determinant" or rhs is not None:
        return check_listed(path, claim.strip(), of, rhs, reading, as_json, options)
    matrix = read_in_time(lambda: reading.box_or_model(path), path, options, as_json, "verdict")
    claimed = reading.claim(claim.strip())
    text = partial(_summary, matrix, claim=claimed.readings[0].interval)
    result = answer(lambda: check(matrix, claimed, **options), text, as_json)
    return EXIT_CODES[result.verdict]


def _summary(matrix: object, result: CheckResult, claim: Interval | None) -> str:
    if result.verdict == "sound":
        return "sound: the claim holds the determinant of every member"
    if result.verdict == "unsound" and isinstance(matrix, ParametricMatrix):
        return unsound_text(matrix, result, claim)
    if result.witness is None or result.determinant is None:
        return f"undecided: {result.reason}"
    above = claim is not None and result.determinant > claim.upper
    place = (
        "and the claim is empty" if claim is None else f"{'above' if above else 'below'} the claim"
    )
    value = number_text(result.determinant, up=above)
    return f"unsound: this member has determinant {value}, {place}\n{member_text(result.witness)}"


def _run_batch(reading: Any, path: str, jobs: int, scheduler: str | None, **limits: Any) -> int:
    """Print one JSON line a record, as it ends. Ctrl-C leaves the rest undecided."""
    from certdet.runtime.workers import map_unordered

    Budget(**limits)  # Bad limits are refused once, and not for each record.
    codes = set()
    lines = map_unordered(
        partial(_judge, **limits), reading.batch(path), jobs=jobs, scheduler=scheduler
    )
    try:
        with closing(lines):
            for code, line, interrupted in lines:
                print_json(line)
                codes.add(code)
                if interrupted or output_lost():
                    raise KeyboardInterrupt
    except KeyboardInterrupt:
        codes.add(3)
    if not codes:
        raise InputError(f"{path} holds no record")
    return worst(codes)


def _judge(record: tuple[Any, ...], **limits: Any) -> tuple[int, dict[str, Any], bool]:
    """A record's exit code and line, and whether Ctrl-C was pressed meanwhile."""
    name, *problem = record
    try:
        if isinstance(problem[0], InputError):
            raise problem[0]
        with attended() as terminal:
            result = check(*problem, **limits)
        return EXIT_CODES[result.verdict], {"id": name, **result.to_json()}, terminal.interrupted
    except InputError as error:
        return 2, {"id": name, "error": str(error)}, False
    except Exception as error:
        traceback.print_exc()
        return 4, {"id": name, "error": f"internal failure, not a verdict: {error!r}"}, False
