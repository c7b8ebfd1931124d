"""A generated box with what is known about it, and the pieces that `known` is made of."""

import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from certdet.core import display
from certdet.core.errors import InputError, entry_name
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.rationals import float_down, to_rational
from certdet.core.tridiagonal import Rows, Tridiagonal, rows_to_json

Known = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Instance(display.Shown):
    """A box, and what is proved or published about it, as it stands in a matrix file."""

    matrix: IntervalMatrix
    known: Known
    _decimals: bool = False

    def to_json(self) -> dict[str, Any]:
        """The object of the matrix file."""
        content = self.matrix.to_json()
        if self._decimals:
            content["lower"] = _in_decimals(self.matrix.lower)
            content["upper"] = _in_decimals(self.matrix.upper)
        return content | {"known": self.known}

    def __repr__(self) -> str:
        return f"<Instance of order {self.matrix.order}, knowing {', '.join(self.known)}>"

    def _tables(self) -> list[display.Table | None]:
        rows = [[key, _known_text(key, value)] for key, value in self.known.items()]
        return [*self.matrix._tables(), display.list_table("known", rows, words=True)]


def _known_text(key: str, value: Any) -> str:
    """A number is rounded, since one that is cut short would be another number."""
    if isinstance(value, list | dict):
        return f"(see known[{key!r}])"
    if isinstance(value, str) and re.fullmatch(r"-?\d+([./]\d+)?", value):
        return display.number_text(to_rational(value))
    return str(value)


def file_text(content: dict[str, Any]) -> str:
    """A matrix file's object as JSON, with one key or one row of a matrix on each line."""
    return _laid_out(content, "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(x, list | dict) for x in value.values()):
        items = [f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if (
        isinstance(value, list)
        and value
        and isinstance(value[0], list)
        and isinstance(value[0][0], str)
    ):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value)


def grid(n: int, entry: Callable[[int, int], Any]) -> np.ndarray:
    """A square array of exact numbers, filled by rows."""
    return np.array([[entry(i, j) for j in range(n)] for i in range(n)], dtype=object)


def proved(reason: str) -> Known:
    """Say that the answers beside this rest on a proof, and on which."""
    return {"basis": "proved", "reason": reason}


def attained(end: str, member: Any) -> Known:
    """The end `min` or `max` is the determinant of this member."""
    return {end: exact_text(determinant(member)), f"{end}_witness": rows_to_json(member)}


def hull_between(first: Any, second: Any) -> Known:
    """The ends of the hull are the determinants of these two members, in either order."""
    ends = sorted(((determinant(x), x) for x in (first, second)), key=lambda end: end[0])
    (low, low_member), (high, high_member) = ends
    return {
        "verdict": "singular" if low <= 0 <= high else "regular",
        "min": exact_text(low),
        "max": exact_text(high),
        "min_witness": rows_to_json(low_member),
        "max_witness": rows_to_json(high_member),
    }


class NotBinary64(InputError):
    """An instance was wanted in binary64, and would have to be rounded."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"this instance does not fit binary64, and is never rounded: {cause}")


def beyond_binary64(matrix: IntervalMatrix) -> str | None:
    """Which end binary64 cannot hold, and why; None if it holds them all."""
    for rows in (matrix.lower, matrix.upper):
        for i, j, value in _entries(rows):
            top, bottom = abs(value.numerator), value.denominator
            if bottom & (bottom - 1):
                return f"an end at {entry_name(i, j)} is not a binary fraction"
            if top and (bits := (top // (top & -top)).bit_length()) > 53:
                return f"an end at {entry_name(i, j)} needs {bits} bits, and binary64 has 53"
            rounded = float_down(value)
            if math.isinf(rounded) or Fraction(rounded) != value:
                return f"an end at {entry_name(i, j)} is beyond the exponent range of binary64"
    return None


def _entries(rows: Rows) -> Iterator[tuple[int, int, Fraction]]:
    if isinstance(rows, Tridiagonal):
        for band, down, right in ((rows.diag, 0, 0), (rows.sub, 1, 0), (rows.super, 0, 1)):
            yield from ((k + down, k + right, x) for k, x in enumerate(band))
    else:
        yield from ((i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row))


def _in_decimals(rows: Rows) -> Any:
    if isinstance(rows, Tridiagonal):
        return {x: list(map(_decimal, getattr(rows, x))) for x in ("sub", "diag", "super")}
    return [list(map(_decimal, row)) for row in rows]


def _decimal(value: Fraction) -> str:
    """A binary fraction with all its digits, which any `strtod` reads without rounding."""
    places = value.denominator.bit_length() - 1
    if places == 0:
        return exact_text(value)
    digits = str(abs(value.numerator) * gmpy2.mpz(5) ** places)
    # With 15 to 21 digits it could be taken for a rounded printout.
    padding = "0" * (22 - len(digits)) if len(digits) >= 15 else ""
    digits = digits.rjust(places + 1, "0")
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:]}{padding}"
