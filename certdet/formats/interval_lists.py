"""A vector or a matrix of intervals that is not the box: a right-hand side, or a list of claims."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from certdet.core.end_arrays import as_entries
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.rationals import to_rational
from certdet.formats import jsonfile
from certdet.formats.claims import Reading, literal_reading, read_entry
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.literals import Literal
from certdet.formats.options import Options
from certdet.formats.pieces import Array, Matrix, Pair, SparseTable, Table, split_pieces

if TYPE_CHECKING:
    from certdet.formats.dialects.base import Printout

Shape = tuple[int, ...]
_NESTED = re.compile(r"\s*+[\[(]\s*+[\[(]")
"""A list of pairs, which the readers of matrices take for two columns of numbers."""


@dataclass(frozen=True)
class IntervalList:
    """The entries row by row, each with what its reader knew. None is the empty set."""

    shape: Shape
    readings: tuple[Reading, ...]

    @property
    def doubtful(self) -> bool:
        """Whether some decimals look like printed binary64, and no reading was chosen."""
        return any(x.as_binary64 for x in self.readings)

    @property
    def printout(self) -> "Printout | None":
        """The library that rounded these numbers as it printed them, if one did."""
        return next((x.printout for x in self.readings if x.printout), None)

    def intervals(self, binary64: bool = False) -> list[Interval | None]:
        """The entries; with `binary64`, in that reading of decimals, unless one was chosen."""
        if not binary64:
            return [x.interval for x in self.readings]
        return [x.as_binary64 or x.short_as_binary64 or x.interval for x in self.readings]

    def ends(self, binary64: bool = False) -> list[tuple[Fraction, Fraction]]:
        """As `intervals`, for entries that are known to be bounded and not empty."""
        return [(Fraction(x.lower), Fraction(x.upper)) for x in self.intervals(binary64) if x]

    def sure_ends(self) -> list[tuple[Fraction, Fraction]]:
        """The most that each lower end can have been, and the least that each upper end can."""
        numbers = Numbers(Options().limits)
        return [
            x.printout.sure_ends(x.literal, numbers) if x.printout and x.literal else ends
            for x, ends in zip(self.readings, self.ends(), strict=True)
        ]


@dataclass(frozen=True)
class Deferred:
    """An input that is read once its shape is known. That of one interval is ()."""

    read: Callable[[Shape], Any]

    def __call__(self, shape: Shape) -> Any:
        return self.read(shape)


def read_claims(value: Any, shape: Shape, options: Options) -> IntervalList:
    """A claim for each place of a vector or a matrix. One may be empty or unbounded."""
    return _read(value, shape, options, "the claim")


def read_right_hand_side(value: Any, order: int, options: Options) -> IntervalList:
    """A vector of bounded intervals."""
    vector = _read(value, (order,), options, "the right-hand side")
    for k, interval in enumerate(vector.intervals(), 1):
        if interval is None or not interval.bounded:
            cause = "empty" if interval is None else "unbounded"
            raise InputError(f"the right-hand side: entry {k}: the entry is {cause}")
    return vector


def _read(value: Any, shape: Shape, options: Options, what: str) -> IntervalList:
    """`value` is text, a reader's matrix, lists, an object of ends, or a library's array."""
    value = value(shape) if isinstance(value, Deferred) else value
    try:
        if isinstance(value, IntervalList):
            _require_shape(value.shape, shape)
            return value
        value = as_entries(value, len(shape))
        if isinstance(value, str):
            value = _of_text(value, shape, options)
        if isinstance(value, Mapping):
            content = jsonfile.folded(value)
            value, options = _of_object(content, shape), jsonfile.declared(content, options)
        if isinstance(value, Table | Array | SparseTable | Pair):
            cells, printout = _literals(value, shape), _printout(value)
        else:
            cells, printout = _cells(value, shape), None
        readings = []
        for k, cell in enumerate(cells):
            try:
                if isinstance(cell, Literal):
                    readings.append(literal_reading(cell, printout, options))
                else:
                    readings.append(read_entry(cell, options))
            except InputError as error:
                place = f"entry {k + 1}" if len(shape) == 1 else entry_name(*divmod(k, shape[1]))
                raise at(place, error) from None
        return IntervalList(shape, tuple(readings))
    except InputError as error:
        raise at(what, error) from None


def _require_shape(given: Shape, shape: Shape) -> None:
    if len(shape) == 1 and len(given) == 2 and 1 in given:
        given = (math.prod(given),)
    if given != shape:
        has = f"{given[0]} {'entry' if given[0] == 1 else 'entries'}"
        has = has if len(given) == 1 else f"{given[0]}×{given[1]} entries"
        pairs = given == (*shape, 2)
        hint = ". If each row is an interval, give a list of pairs as the argument itself" * pairs
        needs = "×".join(map(str, shape))
        raise InputError(f"it has {has}, and a matrix of order {shape[0]} needs {needs}{hint}")


def _of_text(text: str, shape: Shape, options: Options) -> Any:
    """Parsed JSON, or else the one matrix that the readers of text find."""
    from certdet.formats.text.sections import read

    if text.lstrip()[:1] in ("[", "{") and options.format in (None, "json"):
        try:
            return jsonfile.read_json(text)
        except InputError:
            if '":' in text or options.format == "json":
                raise
    variables, asides = split_pieces(read(text, options))
    if len(variables) != 1:
        count = "no" if not variables else "more than one"
        raise InputError(f"{excerpt(text)} is no file, and holds {count} list of intervals")
    if words := [x for _, x in asides if x.kind not in ("comment", "command", "note")]:
        raise InputError(f"{excerpt(words[0].text)} is not understood")
    matrix = variables[0][1]
    if len(shape) > 1:
        return matrix
    points = isinstance(matrix, Table) and not matrix.has_intervals
    if isinstance(matrix, Table) and points and matrix.shape[1] == 2 and _NESTED.match(text):
        return replace(matrix, rows=[[Literal("ends", x.a, y.a)] for x, y in matrix.rows])
    return as_row(matrix, shape[0])


def _of_object(content: dict[str, Any], shape: Shape) -> list[Any]:
    """Two arrays as one array of objects."""
    keys = sorted(content.keys() - {"numbers"})
    if keys not in (["lower", "upper"], ["mid", "rad"]):
        raise InputError("its object needs just the keys lower and upper, or mid and rad")
    first, second = content[keys[0]], content[keys[1]]
    one_radius = keys[1] == "rad" and _items(second) is None
    others = [second] * math.prod(shape) if one_radius else _cells(second, shape)
    cells = [
        dict(zip(keys, x, strict=True)) for x in zip(_cells(first, shape), others, strict=True)
    ]
    return (
        cells
        if len(shape) == 1
        else [cells[k:][: shape[1]] for k in range(0, len(cells), shape[1])]
    )


def _items(value: Any) -> list[Any] | None:
    """The items of a list, or of a library's vector or matrix; None for anything else."""
    if isinstance(value, IntervalMatrix):
        rows = zip(value.lower, value.upper, strict=True)
        return [list(map(Interval, low, high)) for low, high in rows]
    if type(value).__module__.startswith("intvalpy") and np.ndim(value.a):
        return [value[k] for k in range(len(value.a))]
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | bytes | Mapping | Interval) or not isinstance(value, Iterable):
        return None
    return list(value)


def _cells(value: Any, shape: Shape) -> list[Any]:
    if (items := _items(value)) is None:
        raise InputError(f"a list of intervals is needed, not {excerpt(value)}")
    if len(shape) == 1:
        _require_shape((len(items),), shape)
        return [x[0] if isinstance(x, list | tuple) and len(x) == 1 else x for x in items]
    rows = [_items(row) for row in items]
    for k, row in enumerate(rows):
        if row is None:
            raise InputError(f"row {k + 1} must be a list of intervals, not {excerpt(items[k])}")
        if len(row) != len(rows[0] or ()):
            raise InputError(f"row {k + 1} and row 1 differ in length")
    _require_shape((len(rows), len(rows[0] or ()) if rows else 0), shape)
    return [cell for row in rows for cell in row or ()]


def as_row(matrix: Matrix, order: int) -> Matrix:
    """Beside a 2×2 matrix, `[5, 6]` is a vector and not an interval."""
    if order == 2 and isinstance(matrix, Table) and matrix.shape == (1, 1):
        form, a, b, mark, suffix = matrix.rows[0][0]
        if (form, mark, suffix) == ("ends", "[]", ""):
            return replace(matrix, rows=[[Literal("point", a), Literal("point", b)]])
    return matrix


def _printout(matrix: Matrix) -> "Printout | None":
    if isinstance(matrix, Pair):
        return _printout(matrix.first) or _printout(matrix.second)
    return matrix.printout if isinstance(matrix, Table) else None


def _literals(matrix: Matrix, shape: Shape) -> list[Literal]:
    _require_shape(matrix.shape, shape)
    if isinstance(matrix, Pair):
        first = _literals(matrix.first, shape)
        second = _literals(matrix.second, (1,) if matrix.second.shape == (1, 1) else shape)
        pairs = zip(first, second * (len(first) // len(second)), strict=True)
        return [Literal("ball" if matrix.midrad else "ends", x.a, y.a) for x, y in pairs]
    if isinstance(matrix, Array):
        values = map(to_rational, matrix.dense().flat)
        return [Literal("point", f"{x.numerator}/{x.denominator}") for x in values]
    if isinstance(matrix, SparseTable):
        listed = {i * matrix.shape[1] + j: literal for i, j, literal in matrix.entries}
        if len(listed) < len(matrix.entries):
            raise InputError("an entry is listed twice")
        return [listed.get(k, Literal("point", "0")) for k in range(math.prod(shape))]
    return [literal for row in matrix.rows for literal in row]
