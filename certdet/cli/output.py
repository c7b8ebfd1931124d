"""Printing results, and their exit codes."""

import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import click

from certdet.core.json_text import json_pieces
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.tridiagonal import Rows, rows_to_json

EXIT_CODES = {
    **dict.fromkeys(("exact", "converged", "sound", "regular", "valid"), 0),
    **dict.fromkeys(("unsound", "singular", "invalid"), 1),
    **dict.fromkeys(("stopped", "undecided"), 3),
}

_LARGEST_SHOWN = 12
_LONGEST_SHOWN = 200
_MOST_BITS_SHOWN = 10_000


def worst(codes: Iterable[int]) -> int:
    """The exit code of mixed outcomes."""
    seen = set(codes)
    return next((code for code in (4, 1, 2, 3) if code in seen), 0)


def print_json(content: dict[str, Any]) -> None:
    """One object on one line."""
    sys.stdout.writelines(json_pieces(content, (", ", ": ")))
    click.echo()


def number_text(value: Fraction, *, up: bool) -> str:
    """A short decimal rounded up or down, and then the exact value if that differs."""
    below, above = decimal_down(value), decimal_up(value)
    short = above if up else below
    if below == above:
        return short
    if _is_long(value, 4 * _LONGEST_SHOWN) or len(exact := exact_text(value)) > _LONGEST_SHOWN:
        return f"{short} (rounded {'up' if up else 'down'}; --json gives the exact value)"
    return f"{short} (exactly {exact})"


def _is_long(value: Fraction, bits: int) -> bool:
    return max(value.numerator.bit_length(), value.denominator.bit_length()) > bits


def member_text(rows: Rows) -> str:
    """A point matrix in indented columns, or a pointer to --json if it is large."""
    if len(rows) > _LARGEST_SHOWN:
        return f"  (a member of order {len(rows)}; --json prints it)"
    if any(_is_long(x, _MOST_BITS_SHOWN) for row in rows for x in row):
        return "  (a member with entries of thousands of digits; --json prints it)"
    cells = rows_to_json(rows)
    if isinstance(cells, dict):
        return "\n".join(f"  {name}: {' '.join(band)}" for name, band in cells.items())
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, row, widths)) for row in cells)
