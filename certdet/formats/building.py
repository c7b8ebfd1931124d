"""A chosen matrix, with the radius from the options, as an IntervalMatrix."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, entry_name
from certdet.core.grids import as_grid
from certdet.core.matrix import IntervalMatrix
from certdet.core.percentages import is_percentage, share_of
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.literal_ends import entry_ends
from certdet.formats.literals import Literal
from certdet.formats.options import Options
from certdet.formats.pieces import Array, Matrix, Pair, SparseTable, Table
from certdet.formats.source import annotate, read_either_way, source_of
from certdet.formats.sparse import is_sparse, sparse_ends, sparse_notes, sparse_rows


def build(matrix: Matrix, options: Options) -> IntervalMatrix:
    """The box, which remembers any doubt about its reading."""
    _require_square(matrix, options)
    if options.has_radius and matrix.has_intervals:
        raise InputError("a radius was given, but the matrix already holds intervals")
    if is_sparse(matrix):
        box = read_either_way(partial(_of_sparse, matrix, options), options.numbers, options.limits)
        return annotate(box, "", *sparse_notes(matrix))
    assert not isinstance(matrix, SparseTable)
    if isinstance(matrix, Pair) and isinstance(matrix.first, Table):
        matrix = _merged(matrix)
    if not isinstance(matrix, Table):
        return read_either_way(
            partial(_of_arrays, matrix, options), options.numbers, options.limits
        )
    box = read_either_way(partial(_of_table, matrix, options), options.numbers, options.limits)
    printout = matrix.printout
    if printout and not printout.is_lossless(options.numbers):
        note = (
            f"this is a rounded printout of {printout.dialect.title}, not the very box that it "
            f"held; it is read as printed. To export without loss, {printout.dialect.export}"
        )
        sure = partial(_sure_ends, matrix, options)
        box._source = replace(source_of(box), notes=(note,), printout=printout, sure_ends=sure)
    return box


def _require_square(matrix: Matrix, options: Options) -> None:
    rows, columns = matrix.shape
    if not rows or not columns:
        raise InputError("the matrix is empty")
    if rows != columns:
        hint = ""
        if rows == 2 * columns and not matrix.has_intervals:
            hint += ". If the lower matrix stands above the upper, give --pair stacked"
        if columns == 2 * rows and not matrix.has_intervals:
            hint += ". If it holds both ends, give --pair beside or --pair interleaved"
        forms = {x.form for row in matrix.rows for x in row} if isinstance(matrix, Table) else None
        if (rows, columns) == (2, 1) and forms == {"ends"}:
            hint += " of intervals. If these are two rows of numbers, give --format flint"
        if columns in (3, 4) and rows > columns and isinstance(matrix, Table):
            hint += ". If each line holds a row, a column and a value, give --format coordinates"
        if abs(rows - columns) == 1 and isinstance(matrix, Table):
            side = "row" if rows > columns else "column"
            hint += f". If the first {side} holds labels, give --skip-{side}s 1"
        raise InputError(
            f"the matrix is not square: {rows} rows, {columns} column{'s' * (columns > 1)}{hint}"
        )
    options.limits.require_order(rows)


def _merged(pair: Pair) -> Table:
    first, second = pair.first, pair.second
    assert isinstance(first, Table) and isinstance(second, Table)
    n, form = len(first.rows), "ball" if pair.midrad else "ends"
    others = second.rows if second.shape == first.shape else [second.rows[0] * n] * n
    rows = [
        [Literal(form, x.a, y.a) for x, y in zip(row, other, strict=True)]
        for row, other in zip(paced(first.rows), others, strict=True)
    ]
    return Table(rows, first.printout or second.printout)


def _of_table(table: Table, options: Options, numbers: Numbers) -> IntervalMatrix:
    lower, upper = [], []
    for i, row in enumerate(paced(table.rows)):
        ends: list[tuple[Fraction, Fraction]] = []
        try:
            for literal in row:
                ends.append(entry_ends(literal, numbers))
        except InputError as error:
            raise at(entry_name(i, len(ends)), error) from None
        low, high = zip(*ends, strict=True)
        lower.append(low)
        upper.append(high)
    if options.has_radius:
        return around(lower, options, numbers)
    return IntervalMatrix(lower, upper, options.symmetric)


def _of_sparse(matrix: Matrix, options: Options, numbers: Numbers) -> IntervalMatrix:
    if isinstance(matrix, Pair):
        first, second = sparse_rows(matrix.first, numbers), sparse_rows(matrix.second, numbers)
        make = IntervalMatrix.from_midrad if matrix.midrad else IntervalMatrix
        return make(first, second, options.symmetric)
    if isinstance(matrix, SparseTable) and matrix.has_intervals:
        return IntervalMatrix(*sparse_ends(matrix, numbers), options.symmetric)
    point = sparse_rows(matrix, numbers)
    if options.has_radius:
        return around(point, options, numbers)
    return IntervalMatrix(point, point, options.symmetric)


def _of_arrays(matrix: Array | Pair, options: Options, numbers: Numbers) -> IntervalMatrix:
    if isinstance(matrix, Array):
        values = matrix.dense()
        _require_bounded(values, values)
        if options.has_radius:
            return around(values, options, numbers)
        return IntervalMatrix(values, values, options.symmetric)
    assert isinstance(matrix.first, Array) and isinstance(matrix.second, Array)
    first, second = matrix.first.dense(), matrix.second.dense()
    _require_bounded(first, second)
    if not matrix.midrad:
        return IntervalMatrix(first, second, options.symmetric)
    radius = second if second.shape == first.shape else second[0, 0]
    return IntervalMatrix.from_midrad(first, radius, options.symmetric)


def _require_bounded(first: np.ndarray, second: np.ndarray) -> None:
    bad = ~(np.isfinite(first) & np.isfinite(second))
    if bad.any():
        i, j = divmod(int(bad.argmax()), len(bad))
        a, b = first[i, j], np.broadcast_to(second, first.shape)[i, j]
        cause = "the entry is empty" if (a, b) == (np.inf, -np.inf) else "the entry is unbounded"
        if np.isnan(a) or np.isnan(b):
            cause = "NaN is not a number"
        raise InputError(f"{entry_name(i, j)}: {cause}")


def _radius(options: Options, numbers: Numbers) -> Fraction:
    relative = options.radius is None
    given = options.relative_radius if relative else options.radius
    try:
        radius = numbers.percentage(given) if is_percentage(given) else numbers.finite(given)
        if radius < 0:
            raise InputError("the radius is negative")
    except InputError as error:
        raise at("--relative-radius" if relative else "--radius", error) from None
    return radius


def around(mid: Any, options: Options, numbers: Numbers) -> IntervalMatrix:
    """The box around a point matrix that `--radius` or `--relative-radius` asks for."""
    size = _radius(options, numbers)
    radius: Any = size
    if options.radius is None:
        mid = as_grid(mid, "mid")
        radius = share_of(mid, size)
    return IntervalMatrix.from_midrad(mid, radius, options.symmetric)


def _sure_ends(table: Table, options: Options) -> tuple[np.ndarray, np.ndarray]:
    assert table.printout is not None
    numbers = Numbers(options.limits)
    sure = [[table.printout.sure_ends(x, numbers) for x in row] for row in table.rows]
    lower, upper = np.array(sure, dtype=object).transpose(2, 0, 1)
    if not options.has_radius:
        return lower, upper
    # The midpoint was somewhere from `upper` to `lower`, so its magnitude was at least this.
    least = 1 if options.radius is not None else np.maximum(np.maximum(upper, -lower), 0)
    radius = _radius(options, Numbers(options.limits, options.numbers == "binary64")) * least
    return lower - radius, upper + radius
