"""A model in text, and telling one from a box that has `name = value` lines around it."""

import re
from collections.abc import Callable
from dataclasses import replace

from certdet.core.errors import InputError, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.cells import cells_of
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parser import NAME
from certdet.core.models.ranges import is_doubtful, is_range
from certdet.formats.models.arrays import flat_rows, is_array, matrix_rows
from certdet.formats.models.building import Parts, build
from certdet.formats.models.statements import Statement, doubtful_comments, statements
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.source import listed

MODEL_COMMENT = "# certdet: model"

_MARK = lazy_pattern(r"^# certdet: (model|symmetric)\b[^\w\n]*+$", re.M | re.I)
_RANGED = lazy_pattern(rf"(?:^|[;,])[ \t]*+{NAME}(?:[ \t]++in\b|[ \t]*+∈)", re.M)
_WORD = lazy_pattern(rf"(?<![\w.]){NAME}")
_LONGEST_UNMARKED = 2**24
"""A longer text with no `in` is taken for a box, so that a damaged one is refused quickly."""


def read_either(
    text: str, options: Options, read_box: Callable[[], IntervalMatrix]
) -> IntervalMatrix | ParametricMatrix:
    """The model in a text; or, if it is none, what `read_box` makes of it.

    A text is a model if its matrix uses a name that it declares. Where no name is declared by
    `in`, a reading as a box comes first, unless that takes a declaration for a 1×1 matrix and
    the matrix for a title.
    """
    if options.format not in (None, "text", "matlab", "python"):
        return read_box()
    marks = {word.lower() for word in _MARK.findall(text)} if "#" in text else set()
    if "symmetric" in marks:
        options = replace(options, symmetric=True)
    if "model" in marks:
        return _read(text, statements(text), options)
    ranged = ("in" in text or "∈" in text) and bool(_RANGED.search(text))
    found = statements(text) if ranged and "[" in text else []
    if _used_names(found) & {x.name for x in found if x.ranged}:
        return _read(text, found, options)
    if not ranged and ("=" not in text or len(text) > _LONGEST_UNMARKED):
        return read_box()
    try:
        box = read_box()
    except InputError:
        found = found or statements(text)
        if not (_used_names(found) or _has_parameter_and_formula(found)):
            raise
        return _read(text, found, options)
    if box.order > 1:
        return box
    found = found or statements(text)
    alone = len(found) == 2 and found[1].value.strip("[ ]") == found[0].name
    is_model = _used_names(found) or _has_parameter_and_formula(found) or _has_bare_rows(found)
    return _read(text, found, options) if is_model and not alone else box


def _is_array(statement: Statement) -> bool:
    """Whether a statement gives a matrix or a vector. `k = [1, 2]` is a range."""
    if statement.ranged or not is_array(statement.value):
        return False
    if statement.name in ("", "rhs"):
        return True
    rows = flat_rows(statement.value)
    if len(rows) != 1 or any(map(is_array, rows[0])):
        return True
    return len(rows[0]) > 2 or (len(rows[0]) == 1 and not is_range(rows[0][0]))


def _used_names(found: list[Statement]) -> set[str]:
    """The declared names that an array or a definition uses; none, unless an array uses one."""
    if len(found) < 2:
        return set()
    arrays = [_is_array(x) for x in found]
    declared = {x.name for x, array in zip(found, arrays, strict=True) if not array}
    in_arrays: set[str] = set()
    elsewhere: set[str] = set()
    for x, array in zip(found, arrays, strict=True):
        if x.name or array:
            (in_arrays if array else elsewhere).update(_WORD.findall(x.value))
    return declared & (in_arrays | elsewhere) if declared & in_arrays else set()


def _has_parameter_and_formula(found: list[Statement]) -> bool:
    """Whether a range is declared by `in`, and something else than a box stands with it."""
    declared = {x.name for x in found if x.ranged and is_range(x.value)}
    return bool(declared) and any(
        _WORD.search(x.value) and (_is_array(x) or declared & set(_WORD.findall(x.value)))
        for x in found
    )


def _has_bare_rows(found: list[Statement]) -> bool:
    """Whether the lines that declare nothing make a square table with a declared name in it."""
    lines = [x.value for x in found if not x.name]
    widths = {len(line.split("," if "," in line else None)) for line in lines}
    names = set(_WORD.findall(" ".join(lines)))
    return widths == {len(lines)} and any(x.name in names for x in found)


def _read(text: str, found: list[Statement], options: Options) -> ParametricMatrix:
    parameters: dict[str, str] = {}
    let: dict[str, str] = {}
    places: dict[str, str] = {}
    arrays = []
    for statement in found:
        line, name, ranged, value = statement
        if _is_array(statement):
            arrays.append(statement)
        elif not name:
            raise InputError(f"line {line}: {_stray(value)}")
        elif name in places:
            raise InputError(f"line {line}: {excerpt(name)} was already declared on {places[name]}")
        else:
            places[name] = f"line {line}"
            is_parameter = ranged or is_range(value) or is_doubtful(value)
            (parameters if is_parameter else let)[name] = value
    matrix, rhs = _matrix_and_vector(arrays)
    order, cells = cells_of(matrix_rows(matrix.value), f"line {matrix.line}: the matrix")
    comments = [f"the comment {excerpt(comment)}" for comment in doubtful_comments(text)]
    notes = [f"set aside {listed(comments)}"] if comments else []
    return build(Parts(parameters, let, order, [*cells], rhs, places), options, "text", *notes)


def _stray(text: str) -> str:
    if text.count("[") + text.count("(") != text.count("]") + text.count(")"):
        return f"the brackets do not match in {excerpt(text)}"
    return (
        f"{excerpt(text)} is none of `name in [lower, upper]`, `name = value` and a matrix in "
        "brackets; a comment starts with #"
    )


def _matrix_and_vector(arrays: list[Statement]) -> tuple[Statement, list[str] | None]:
    """The matrix, and the entries of the vector beside it, if there is one."""

    def entries(array: Statement) -> list[str] | None:
        rows = flat_rows(array.value)
        if len(rows) > 1 and any(len(row) > 1 for row in rows):
            return None
        cells = [cell for row in rows for cell in row]
        rows = matrix_rows(array.value)
        is_square = all(len(row) == len(rows) for row in rows)
        return cells if array.name == "rhs" or not is_square else None

    if len(arrays) == 1 and arrays[0].name != "rhs":
        return arrays[0], None
    matrices = [x for x in arrays if x.name != "rhs" and entries(x) is None]
    vectors = [x for x in arrays if x not in matrices]
    if not matrices:
        raise InputError("the model has no square matrix in brackets, such as [a, b; c, d]")
    for kind, some in (("matrix", matrices), ("vector", vectors)):
        if len(some) > 1:
            first, second = some[0].line, some[1].line
            raise InputError(
                f"line {second}: a model has one {kind}, and there is one on line {first}"
                + "; a right-hand side may be named rhs" * (kind == "matrix")
            )
    if not vectors:
        return matrices[0], None
    if (rhs := entries(vectors[0])) is None:
        raise InputError(f"line {vectors[0].line}: rhs must be one row or one column")
    return matrices[0], rhs
