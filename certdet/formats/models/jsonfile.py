"""A model in JSON."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from certdet.core.errors import InputError, excerpt
from certdet.core.models.cells import cells_of
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats.jsonfile import declared, folded, require_known_keys
from certdet.formats.models.building import Parts, build
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.source import listed

_OWN_KEYS = ("parameters", "let", "entries", "nonzeros")
_KEYS = (*_OWN_KEYS, "order", "rhs", "symmetric", "numbers", "known")
_OWN_KEY = lazy_pattern(rf'" *+(?i:{"|".join(_OWN_KEYS)}) *+"\s*+:')
_BOX_KEYS = ("lower", "upper", "mid", "rad")


def may_be_model(text: str) -> bool:
    """Whether JSON has a model's key anywhere in it. This is quicker than parsing it."""
    return bool(_OWN_KEY.search(text))


def is_model(given: Any) -> bool:
    """Whether a parsed JSON value is meant as a model, and not as a box."""
    keys = folded(given) if isinstance(given, Mapping) else {}
    return any(key in keys for key in _OWN_KEYS) and not any(key in keys for key in _BOX_KEYS)


def read_object(given: Mapping[str, Any], options: Options) -> ParametricMatrix:
    """The model of a parsed model file."""
    content = folded(given)
    require_known_keys(content, _KEYS)
    if ("entries" in content) == ("nonzeros" in content):
        raise InputError("a model needs either the key entries, or the keys order and nonzeros")
    order = _count(content["order"], '"order"') if "order" in content else None
    if "entries" in content:
        size, cells = cells_of(content["entries"], '"entries"')
        if order not in (None, size):
            raise InputError(f'"order" is {order}, but "entries" has {size} rows')
    elif order is None:
        raise InputError('"nonzeros" needs the key order')
    else:
        size, cells = order, _nonzeros(content["nonzeros"], order)
    parts = Parts(content.get("parameters"), content.get("let"), size, [*cells], content.get("rhs"))
    options = declared(content, options)
    overruled = content.get("numbers") not in (None, options.numbers)
    notes = [f'--numbers {options.numbers} overrules the key "numbers"'] * overruled
    if remarks := [f'the key "{key}"' for key in content if key not in (*_KEYS, "$schema")]:
        notes.append(f"set aside {listed(remarks)}")
    return build(parts, options, "JSON", *notes)


def _count(value: Any, what: str) -> int:
    if not isinstance(value, int | str) or not re.fullmatch("[1-9][0-9]{0,17}", str(value)):
        raise InputError(f"{what} must be a whole number from 1 on, not {excerpt(value)}")
    return int(value)


def _nonzeros(items: Any, order: int) -> Iterator[tuple[int, int, Any]]:
    if not isinstance(items, list | tuple):
        raise InputError(f'"nonzeros" must be a list, not {excerpt(items)}')
    for k, item in enumerate(items, 1):
        place = f'"nonzeros", item {k}'
        if not isinstance(item, list | tuple) or len(item) != 3:
            raise InputError(f"{place}: [row, column, entry] is needed, not {excerpt(item)}")
        row, column = _count(item[0], f"{place}: the row"), _count(item[1], f"{place}: the column")
        if max(row, column) > order:
            raise InputError(f"{place}: row {row}, column {column} is beyond the order {order}")
        yield row - 1, column - 1, item[2]
