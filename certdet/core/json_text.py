"""JSON text for results and certificates, which may be very deep or very large."""

import json
import operator
from collections.abc import Iterator
from typing import Any

_CONTAINERS = dict | list | tuple


class NumberRows(list[list[str]]):
    """A matrix of numbers as text. None of them needs escaping, so a row is simply joined."""


def json_pieces(value: Any, separators: tuple[str, str] = (",", ":")) -> Iterator[str]:
    """The text of `json.dumps`, in pieces. That recurses, so a deep proof is taken apart here."""
    comma, colon = separators
    encode = json.JSONEncoder(separators=separators, allow_nan=False, default=operator.index).encode
    stack = [("", value)]
    while stack:
        before, item = stack.pop()
        yield before
        if item is ...:
            continue
        if isinstance(item, NumberRows):
            for k, row in enumerate(item):
                yield (comma if k else "[") + '["' + f'"{comma}"'.join(row) + '"]'
            yield "]"
            continue
        is_object = isinstance(item, dict)
        parts = item.values() if is_object else item if isinstance(item, _CONTAINERS) else ()
        if not any(isinstance(part, _CONTAINERS) for part in parts):
            yield encode(item)
            continue
        labels = [encode(str(key)) + colon for key in item] if is_object else [""] * len(item)
        yield "{" if is_object else "["
        stack.append(("}" if is_object else "]", ...))
        labelled = enumerate(zip(labels, parts, strict=True))
        stack += reversed([(comma * (k > 0) + label, part) for k, (label, part) in labelled])
