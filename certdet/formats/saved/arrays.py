"""The matrices within the arrays, structures and cells that NumPy and SciPy return."""

from typing import Any

import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.formats.dialects import interpret
from certdet.formats.dialects.base import PrintedMatrix
from certdet.formats.literals import parse_literal
from certdet.formats.options import Options
from certdet.formats.pieces import Array, Aside, Matrix, Pair, Pieces, Table
from certdet.formats.wording import is_plain_role


def matrices(name: str, value: Any, options: Options) -> Pieces:
    """The matrices in one saved variable, and all else. A field is named `variable.field`."""
    return _matrices(name, value, options) or [("", unread_variable(name, value))]


def unread_variable(name: str, value: Any = None) -> Aside:
    """A variable that is no matrix. A string such as `rad = "5%"` counts as a line of text."""
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "US":
        return Aside("text", f"{name} = {_text(value.item())}")
    has_data = not isinstance(value, np.ndarray) or value.size
    doubt = ("role", name) if has_data and is_plain_role(name) else None
    return Aside("unread", f"the variable {excerpt(name)}", doubt=doubt)


def _matrices(name: str, value: Any, options: Options) -> Pieces:
    if hasattr(value, "toarray"):
        return [(name, Array(value))]
    if not isinstance(value, np.ndarray):
        return []
    if value.dtype.names:
        fields = value.dtype.names
        if set(fields) == {"dec", "infsup"} and value.size == 1:  # Octave's infsupdec
            return matrices(name, value["infsup"], options)
        return [item for key in fields for item in matrices(f"{name}.{key}", value[key], options)]
    if value.dtype.kind == "O" and value.size == 1:
        return matrices(name, value.item(), options)
    if value.dtype.kind in "OUS":
        table = _of_strings(value, options)
        return [(name, table)] if table else []
    if value.dtype.kind not in "biufc":
        return []
    if value.ndim == 3:
        return [(name, _of_two_layers(value, options))] if _layered(value.shape) else []
    return [(name, Array(np.atleast_2d(np.asarray(value))))] if value.ndim < 3 else []


def _layered(shape: tuple[int, ...]) -> bool:
    return shape in ((2, shape[1], shape[1]), (shape[1], shape[1], 2))


def _of_two_layers(value: np.ndarray, options: Options) -> Matrix:
    """Lower and upper ends along the first axis, or along the last."""
    stacked = Pair(Array(value[0]), Array(value[-1]))
    interleaved = Pair(Array(value[..., 0]), Array(value[..., -1]))
    if value.shape != (2, 2, 2):
        return stacked if value.shape[2] != 2 or value.shape[:2] == (2, 1) else interleaved
    if options.pair:
        return stacked if options.pair == "stacked" else interleaved
    first_fits, last_fits = (value[0] <= value[1]).all(), (value[..., 0] <= value[..., 1]).all()
    if first_fits and last_fits and (value != value.transpose(2, 0, 1)).any():
        raise InputError(
            "a 2×2×2 array may hold the two ends along its first axis or its last; "
            "give --pair stacked or --pair interleaved"
        )
    return stacked if first_fits else interleaved


def _of_strings(value: np.ndarray, options: Options) -> Table | None:
    """A matrix of strings, if each is an interval literal."""
    if (
        value.ndim != 2
        or not value.size
        or not value.itemsize
        or max(value.shape) > options.limits.order
    ):
        return None
    rows = []
    for row in value:
        literals = [parse_literal(text.strip()) for text in map(_text, row)]
        if None in literals:
            return None
        rows.append([literal for literal in literals if literal])
    return interpret(PrintedMatrix("", "", rows), options)


def _text(cell: Any) -> str:
    if isinstance(cell, np.ndarray) and cell.size == 1:
        cell = cell.item()
    if isinstance(cell, bytes):
        return cell.decode("latin-1")
    return str(cell) if isinstance(cell, str) else ""
