"""A box as a file, or as source code for another library."""

import io
import json
import math
import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.errors import InputError, entry_name
from certdet.core.files import StrPath, write_whole
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.core.rationals import float_down, float_up, times_power_of_two
from certdet.formats.loading import SYMMETRIC_COMMENT
from certdet.formats.models.writing import render_model
from certdet.formats.options import Limits, require_choice

Written = tuple[str | bytes, bool]
"""The content, and whether it is the very box; if not, it is rounded outward."""

SUFFIXES = {
    **{".json": "json", ".txt": "text", ".csv": "csv", ".mat": "mat", ".npz": "npz"},
    **{".m": "octave", ".jl": "julia", ".py": "flint"},
}
_MIDPOINT_BITS, _RADIUS_BITS = 64, 30


@guarded
def write_matrix(
    path: StrPath, matrix: IntervalMatrix | ParametricMatrix, format: str | None = None
) -> bool:
    """Write a box or a model, whole or not at all. Returns False if it had to be rounded outward.

    Args:
        path: The file.
        matrix: A box or a model.
        format: json, text, csv, mat, npz, octave, julia or flint; for a model, json or text. By
            default the file's suffix tells it, or else it is json.

    Raises:
        InputError: For a format that is unknown or cannot hold the matrix, and if the file cannot
            be written.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_matrix(pathlib.Path(folder, "box.npz"), IntervalMatrix([["1/3"]], [[1]]))
    False
    """
    content, exact = render(matrix, format or format_of(path))
    write_whole(path, content)
    return exact


def format_of(path: StrPath) -> str:
    """The format that a file's suffix asks for."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix in (".xlsx", ".npy", ".mtx", ".tsv", ".gz"):
        raise InputError(f"certdet writes no {suffix} file; it writes {', '.join(SUFFIXES)}")
    return SUFFIXES.get(suffix, "json")


def render(
    matrix: IntervalMatrix | ParametricMatrix, format: str, limits: Limits | None = None
) -> Written:
    """The content of a file in this format."""
    require_choice("the output format", format, tuple(_WRITERS))
    if isinstance(matrix, ParametricMatrix):
        return render_model(matrix, format, limits or Limits()), True
    matrix = require_matrix(matrix)
    if matrix.views.compact and format != "json":
        (limits or Limits()).require_order(matrix.order)
    return _WRITERS[format](matrix)


def _entries(matrix: IntervalMatrix, write: Callable[[Fraction, Fraction], Any]) -> list[list[Any]]:
    return [list(map(write, *rows)) for rows in zip(matrix.lower, matrix.upper, strict=True)]


def _literal(lower: Fraction, upper: Fraction) -> str:
    return exact_text(lower) if lower == upper else f"[{exact_text(lower)}, {exact_text(upper)}]"


def _lines(matrix: IntervalMatrix, lines: list[str], exact: bool = True) -> Written:
    comments = [SYMMETRIC_COMMENT] * matrix.symmetric + ["# Rounded outward."] * (not exact)
    return "\n".join([*comments, *lines, ""]), exact


def _json(matrix: IntervalMatrix) -> Written:
    return json.dumps(matrix.to_json()) + "\n", True


def _text(matrix: IntervalMatrix) -> Written:
    rows = _entries(matrix, _literal)
    widths = [min(max(map(len, column)), 50) for column in zip(*rows, strict=True)]
    return _lines(matrix, [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows])


def _csv(matrix: IntervalMatrix) -> Written:
    """Even a point is in brackets, so that no spreadsheet takes 1/3 for a date."""
    rows = _entries(matrix, lambda a, b: f'"[{exact_text(a)}, {exact_text(b)}]"')
    return _lines(matrix, [",".join(row) for row in rows])


def _binary64(matrix: IntervalMatrix) -> tuple[np.ndarray, np.ndarray, bool]:
    """The tightest bounds in binary64, and whether they are exact."""
    lower, upper = matrix.views.fractions
    low, high = (
        np.vectorize(f, otypes=[float])(x) for f, x in ((float_down, lower), (float_up, upper))
    )
    for i, j in np.argwhere(np.isinf(low) | np.isinf(high))[:1].tolist():
        raise InputError(f"{entry_name(i, j)} is beyond binary64; write json, text, csv or flint")
    return low, high, bool((lower == low).all() and (upper == high).all())


def _archive(matrix: IntervalMatrix, save: Callable[[io.BytesIO, dict[str, Any]], None]) -> Written:
    lower, upper, exact = _binary64(matrix)
    file = io.BytesIO()
    save(file, {"lower": lower, "upper": upper} | ({"symmetric": True} if matrix.symmetric else {}))
    return file.getvalue(), exact


def _mat(matrix: IntervalMatrix) -> Written:
    from scipy.io import savemat

    return _archive(matrix, savemat)


def _npz(matrix: IntervalMatrix) -> Written:
    return _archive(matrix, lambda file, arrays: np.savez(file, **arrays))


def _hexadecimal(matrix: IntervalMatrix, pattern: str) -> tuple[list[list[str]], bool]:
    lower, upper, exact = _binary64(matrix)
    pairs = zip(lower.tolist(), upper.tolist(), strict=True)
    return [
        [pattern.format(a.hex(), b.hex()) for a, b in zip(*p, strict=True)] for p in pairs
    ], exact


def _octave(matrix: IntervalMatrix) -> Written:
    rows, exact = _hexadecimal(matrix, '"[{}, {}]"')
    body = ";\n".join("  " + ", ".join(row) for row in rows)
    return _lines(matrix, ["pkg load interval", "A = infsup({", body, "});"], exact)


def _julia(matrix: IntervalMatrix) -> Written:
    rows, exact = _hexadecimal(matrix, "interval({}, {})")
    body = "\n".join("  " + " ".join(row) for row in rows) + ";;" * (len(rows) == 1)
    return _lines(matrix, ["using IntervalArithmetic", "A = [", body, "]"], exact)


def _dyadic(value: Fraction, bits: int | None) -> tuple[int, int]:
    """The least m · 2^e at or above `value` with so many bits. None keeps a dyadic value."""
    top, bottom = value.as_integer_ratio()
    exponent = 1 - bottom.bit_length()
    if bits is not None or bottom & (bottom - 1):
        exponent = top.bit_length() - bottom.bit_length() + 1 - (bits or _MIDPOINT_BITS)
    return math.ceil(times_power_of_two(value, -exponent)), exponent


def _ball(lower: Fraction, upper: Fraction) -> tuple[str, bool]:
    """Arb rounds every radius up once more, so only a dyadic point is exact."""
    mantissa, exponent = _dyadic((lower + upper) / 2, None)
    mid = times_power_of_two(mantissa, exponent)
    text, radius = f"({mantissa:#x}, {exponent})", max(upper - mid, mid - lower)
    if not radius:
        return f"arb({text})", True
    return "arb({}, ({:#x}, {}))".format(text, *_dyadic(radius, _RADIUS_BITS)), False


def _flint(matrix: IntervalMatrix) -> Written:
    rows = _entries(matrix, _ball)
    body = [f"    [{', '.join(text for text, _ in row)}]," for row in rows]
    exact = all(same for row in rows for _, same in row)
    return _lines(matrix, ["from flint import arb, arb_mat", "A = arb_mat([", *body, "])"], exact)


_WRITERS: dict[str, Callable[[IntervalMatrix], Written]] = {
    **{"json": _json, "text": _text, "csv": _csv, "mat": _mat, "npz": _npz},
    **{"octave": _octave, "julia": _julia, "flint": _flint},
}
