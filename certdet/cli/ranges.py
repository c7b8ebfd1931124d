"""What the commands about many ranges share: their options, and their answers as text."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from certdet.cli.answering import answer
from certdet.cli.model_text import point_text
from certdet.cli.options import (
    Command,
    certificate_option,
    checkpoint_option,
    gap_option,
    json_option,
    limit_options,
    worker_options,
)
from certdet.cli.output import EXIT_CODES, member_text, number_text
from certdet.cli.reading import Reading, matrix_options
from certdet.cli.timed_reading import read_in_time
from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.range_results import (
    Column,
    Index,
    Range,
    RangeCheckResult,
    RangeEnd,
    RangesResult,
)
from certdet.exact.ranges import wanted_ends
from certdet.exact.request import Subject
from certdet.range_verdicts import check_ranges

_LONGEST_EXACT = 24
_LONGEST_VECTOR = 400
_NOUNS = {"solution": "unknown", "inverse": "entry", "eigenvalues": "eigenvalue"}

rhs_option = click.option(
    "--rhs",
    metavar="VECTOR",
    help="The right-hand side, as a file or as text such as '[[-2, 2], 3, \"1 ± 0.1\"]'.",
)


def range_options(command: Command) -> Command:
    """Add `index`, `end`, `tolerance`, `gap` and `witnesses`, and the shared options."""
    own = [
        click.option(
            "--index",
            multiple=True,
            callback=_indices,
            metavar="INDEX",
            help="Work on this one alone, counted from 1; ROW,COLUMN in a matrix. It may recur.",
        ),
        click.option("--end", type=click.Choice(["min", "max"]), help="Work on this end alone."),
        click.option(
            "--tolerance",
            metavar="NUMBER",
            help="The relative width of brackets that cannot close exactly (default 1e-9).",
        ),
        gap_option,
        click.option("--witnesses", is_flag=True, help="Print the member at each end."),
    ]
    shared = [limit_options, certificate_option, worker_options, checkpoint_option, matrix_options]
    options: list[Any] = [*own, *shared, json_option]
    for option in reversed(options):
        command = option(command)
    return command


def _indices(_context: Any, _option: Any, texts: tuple[str, ...]) -> list[list[int]] | None:
    for text in texts:
        if not all(x.strip().isdecimal() and len(x) < 20 for x in text.split(",")):
            raise InputError(f"--index takes a number, or ROW,COLUMN, not {excerpt(text)}")
    return [[int(x) for x in text.split(",")] for text in texts] or None


def answer_ranges(
    work: Callable[..., RangesResult],
    matrix: Subject,
    letter: str,
    as_json: bool,
    options: dict[str, Any],
) -> RangesResult:
    """Run `work(**options)`, and print its result. In text, the numbers are `letter`[index]."""
    witnesses = options.pop("witnesses")
    text = partial(_hull_text, matrix, letter, options["index"], options["end"], witnesses)
    return answer(partial(work, **options), text, as_json, witnesses=witnesses)


def _hull_text(
    matrix: Subject, letter: str, index: Any, end: Any, witnesses: bool, result: RangesResult
) -> str:
    if result.status == "singular" and result.regularity is not None:
        from certdet.cli.regular import regularity_text

        return regularity_text(matrix, result.regularity)
    if result.reason and not any(x.outer.bounded for x in result._ranges.values()):
        return f"stopped: {result.reason}"
    wanted = wanted_ends((matrix.order,) * len(next(iter(result._ranges))), index, end)
    lines = []
    for at, found in result._ranges.items():
        name = _name(letter, at)
        lines.append(f"{name} {_range_text(found, result.status == 'stopped')}")
        for sign, side, own in ((-1, "min", found.min), (1, "max", found.max)):
            if witnesses and (at, sign) in wanted:
                lines += _end_lines(matrix, f"{side} of {name}", own)
    scope = " for the ends that were asked for" if index or end else ""
    return "\n".join([*lines, f"status: {result.status}{scope}, by {result.method}"])


def _range_text(found: Range, stopped: bool) -> str:
    """Short decimals, rounded outward, and then the exact ends or how far members reach."""
    if not found.exact:
        least, most = found.min.upper, found.max.lower
        reached = f", and reaches from {decimal_up(least)} to {decimal_down(most)}"
        return f"within {found.outer}{reached * (stopped and least <= most)}"
    if all(decimal_down(x) == decimal_up(x) for x in found.outer):
        return f"= {found.outer}"
    ends = [exact_text(x) for x in found.outer]
    is_short = max(map(len, ends)) <= _LONGEST_EXACT
    return (
        f"= {found.outer} ({f'exactly [{ends[0]}, {ends[1]}]' if is_short else 'rounded outward'})"
    )


def _name(letter: str, index: Index) -> str:
    return f"{letter}[{', '.join(str(k + 1) for k in index)}]"


def _end_lines(matrix: Subject, title: str, end: RangeEnd) -> list[str]:
    if end._found is None:
        return [f"{title}: there was no time for a witness"]
    value = "" if end.lower == end.upper else f" in {Interval(end.lower, end.upper)}"
    return [f"{title}{value}, at", *_member_lines(matrix, end)]


def _member_lines(matrix: Subject, found: RangeEnd | RangeCheckResult) -> list[str]:
    if isinstance(matrix, ParametricMatrix) and found.parameters is not None:
        named = {p.name: found.parameters[p.name] for p in matrix.parameters}
        lines = [point_text(matrix, named)]
    else:
        lines = [] if found.witness is None else [member_text(found.witness)]
    return lines + _vector_lines("right-hand side", found.rhs)


def _vector_lines(title: str, vector: Column | None) -> list[str]:
    if vector is None:
        return []
    text = "  ".join(map(exact_text, vector))
    return [f"  {title}: {text if len(text) <= _LONGEST_VECTOR else '(--json prints it)'}"]


def check_listed(
    path: str,
    claim: str,
    of: str,
    rhs: str | None,
    reading: Reading,
    as_json: bool,
    options: dict[str, Any],
) -> int:
    """`certdet check --of`, for anything but the determinant."""
    require_one_standard_input(path, claim, rhs)
    solving = of == "solution"
    matrix, claimed, right = read_in_time(
        lambda: (reading.box_or_model(path, solving), reading.listed(claim), reading.listed(rhs)),
        *(path, options, as_json, "verdict"),
    )
    work = partial(guarded(check_ranges), matrix, claimed, of, right, reading.options, options)
    return EXIT_CODES[answer(work, partial(_verdict_text, matrix, of), as_json).verdict]


def require_one_standard_input(*arguments: str | None) -> None:
    """Refuse `-` for two arguments."""
    if arguments.count("-") > 1:
        raise InputError("only one argument can be standard input")


def _verdict_text(matrix: Subject, of: str, result: RangeCheckResult) -> str:
    if result.verdict == "sound":
        return f"sound: the claim holds the {of} of every member"
    if result.value_bounds is None:
        return f"undecided: {result.reason}"
    value = f"in {result.value_bounds}"
    if result.value is not None:
        value = number_text(result.value, up=result.value > 0)
    title = f"unsound: {_NOUNS[of]} {result.index} is {value}, outside its claim, at"
    solution = _vector_lines("solution", result.solution if of == "solution" else None)
    return "\n".join([title, *_member_lines(matrix, result), *solution])
