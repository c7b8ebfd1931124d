"""From the parts that a model file names to the model, under the options for reading."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from certdet.core.errors import InputError, entry_name
from certdet.core.models.draft import Draft
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.ranges import is_doubtful
from certdet.formats.decimals import Numbers
from certdet.formats.literal_ends import interval_ends
from certdet.formats.literals import parse_literal
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.source import Source, listed

_FOR_TABLES = ("radius", "relative_radius", "variable", "pair", "skip_rows", "skip_columns")
_MAY_BE_LITERAL = lazy_pattern(r"[,?_±]|\.\.|\+/?-")


class Parts(NamedTuple):
    """A model as a file gives it. Its ranges, definitions and entries are not yet parsed."""

    parameters: Any
    let: Any
    order: int
    cells: Sequence[tuple[int, int, Any]]
    rhs: Any
    places: Mapping[str, str] | None = None
    """The line on which each name is declared."""


def build(parts: Parts, options: Options, description: str, *notes: str) -> ParametricMatrix:
    """The model, with notes on what it declares and does not use."""
    for name in _FOR_TABLES:
        if getattr(options, name) != getattr(Options(), name):
            raise InputError(f"--{name.replace('_', '-')} does not apply to a model")
    if options.decimal == "comma":
        raise InputError("--decimal comma does not apply to a model, whose decimal mark is a point")
    options.limits.require_order(parts.order)
    numbers = Numbers(options.limits, options.numbers == "binary64")
    draft = _draft(parts, numbers)
    model = ParametricMatrix._of(draft.finish(parts.order))
    if options.symmetric:
        _require_symmetric(draft)
    used = set(model.expressions.graph.parameters())
    idle = [p.name for k, p in enumerate(model.parameters) if k not in used] + draft.unused_lets()
    other: Any = partial(_model, parts, Numbers(options.limits, True))
    model._source = Source(
        description,
        (*notes, f"no entry depends on {listed(idle)}") if idle else notes,
        as_binary64=other if options.numbers is None and numbers.doubtful else None,
        declared_binary64=numbers.binary64,
    )
    return model


def _model(parts: Parts, numbers: Numbers) -> ParametricMatrix:
    return ParametricMatrix._of(_draft(parts, numbers).finish(parts.order))


def _draft(parts: Parts, numbers: Numbers) -> Draft:
    def read_number(text: str) -> Fraction:
        """An integer is always exact, so that p/q is, as it is in a box."""
        return numbers.exact(text) if text.isdigit() else numbers.finite(text)

    def read_interval(text: str) -> tuple[Fraction, Fraction] | None:
        """An interval in a notation for boxes. 1.5(2) is left out: it may be meant as a product."""
        if not (_MAY_BE_LITERAL.search(text) and re.search("[0-9]", text)) or is_doubtful(text):
            return None
        literal = parse_literal(text.strip())
        return None if literal is None or literal.form == "point" else interval_ends(text, numbers)

    draft = Draft(parts.parameters, parts.let, read_number, read_interval, parts.places)
    for cell in parts.cells:
        draft.set_entry(*cell)
    draft.set_rhs(parts.rhs)
    return draft


def _require_symmetric(draft: Draft) -> None:
    for (row, column), place in draft.entries.items():
        if draft.entries.get((column, row), draft.builder.zero) != place:
            raise InputError(
                f"{entry_name(row, column)}: the model is declared symmetric, but this entry is "
                "not the same expression as its mirror; give both the same parameter"
            )
