"""A matrix or a vector of expressions in brackets, as MATLAB, Python and SymPy write them."""

import re

from certdet.core.models.ranges import inside_brackets
from certdet.formats.models.statements import split_outside_brackets
from certdet.formats.patterns import lazy_pattern

_CONSTRUCTOR = lazy_pattern(r"(?:\w++\.)?(?:Matrix|array|matrix)\((.*)\)", re.S)
# MATLAB's rule: a space parts entries unless it is next to an operator; `a -b` is two entries.
_SPACE = r"(?<=[\w.)\]%°`])\s++(?=[-+]?[\w.(\[`])(?!deg\b|\.\.)"


def is_array(text: str) -> bool:
    """Whether a statement's value is in square brackets from end to end."""
    return _body(text) is not None


def _body(text: str) -> str | None:
    if match := _CONSTRUCTOR.fullmatch(text):
        text = match[1].strip()
    return inside_brackets(text) if text.startswith("[") else None


def flat_rows(text: str) -> list[list[str]]:
    """The rows of an array. A bracket within it is one entry, and no row ends after a comma."""
    body = re.sub(r", *+\n\s*+", ", ", _body(text) or "")
    lines = [line.strip() for line in split_outside_brackets(body, "[;\n]") if line.strip()]
    rows = [_by_commas(line) for line in lines]
    if len(rows) > 1 and all(len(row) == 1 for row in rows):
        return [list(split_outside_brackets(row[0], _SPACE)) for row in rows]
    return rows


def _by_commas(line: str) -> list[str]:
    return [cell.strip() for cell in split_outside_brackets(line.removesuffix(","), ",")]


def matrix_rows(text: str) -> list[list[str]]:
    """The rows of a matrix, which may also be a list of lists."""
    rows = flat_rows(text)
    cells = [cell for row in rows for cell in row]
    if len(cells) > max(len(rows), len(rows[0]) if rows else 0) or not all(map(is_array, cells)):
        return rows
    nested = [_by_commas((_body(cell) or "").strip()) for cell in cells]
    one_interval = len(nested) == 1 and len(nested[0]) == 2
    return rows if one_interval else nested
