"""`certdet verify`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from certdet.checker.limits import Limits
from certdet.cli.options import json_option
from certdet.cli.output import EXIT_CODES, print_json
from certdet.cli.reading import Reading, matrix_options
from certdet.core.errors import InputError
from certdet.formats.interval_lists import Deferred, Shape, read_claims, read_right_hand_side
from certdet.verification import verify


def _limit(name: str, metavar: str, what: str) -> Callable[..., Any]:
    default = getattr(Limits, name.replace("-", "_"))
    return click.option(
        f"--{name}",
        type=click.FloatRange(min=0),
        default=default,
        metavar=metavar,
        help=f"Refuse {what} (default {default:,.0f}; inf for none).",
    )


@click.command("verify")
@click.argument("certificate")
@click.option("--matrix", metavar="FILE", help="Also check that it is about this box or model.")
@click.option("--claim", metavar="CLAIM", help="Also check that it is about this claim.")
@click.option("--rhs", metavar="VECTOR", help="Also check that it is about this right-hand side.")
@matrix_options
@_limit("max-size", "BYTES", "a larger certificate, once decompressed")
@_limit("max-depth", "N", "deeper nesting")
@_limit("max-digits", "N", "a longer number")
@_limit("max-work", "N", "a step of more operations")
@_limit("time-limit", "SECONDS", "to go on for longer")
@json_option
def command(
    certificate: str,
    matrix: str | None,
    claim: str | None,
    rhs: str | None,
    reading: Reading,
    as_json: bool,
    **limits: float,
) -> int:
    """Check a proof without the solver.

    Prints what CERTIFICATE proves, or the step and the rule that fail. The options on reading
    apply to --matrix, --claim and --rhs; a certificate's own numbers are always exact.
    """
    if certificate == matrix == "-":
        raise InputError("the certificate and the matrix cannot both be standard input")
    result = verify(
        certificate,
        matrix=None if matrix is None else reading.box_or_model(matrix),
        claim=None if claim is None else Deferred(partial(_claim, reading, claim)),
        rhs=None if rhs is None else Deferred(partial(_right_hand_side, reading, rhs)),
        **limits,
    )
    if as_json:
        print_json(result.to_json())
    else:
        click.echo(f"{result.verdict}\n{result}")
    return EXIT_CODES[result.verdict]


def _claim(reading: Reading, text: str, shape: Shape) -> Any:
    return (
        read_claims(reading.listed(text), shape, reading.options) if shape else reading.claim(text)
    )


def _right_hand_side(reading: Reading, text: str, shape: Shape) -> Any:
    return read_right_hand_side(reading.listed(text), shape[0], reading.options)
