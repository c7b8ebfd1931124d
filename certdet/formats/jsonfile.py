"""The JSON matrix file."""

import itertools
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from certdet.core.budget import check_deadline, paced
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.core.percentages import is_percentage
from certdet.formats.building import around
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.options import NUMBERS, Options, require_choice
from certdet.formats.source import BESIDE, Vector, annotate, read_either_way, set_aside, source_of

_KEYS = ("lower", "upper", "mid", "rad", "rhs", "symmetric", "numbers", "known")
_REMARKS = ("name", "title", "description", "comment", "note", "notes", "source", "id", "$schema")
_LONG_TEXT = 10**7
_NUMBERS_BETWEEN_CHECKS = 50_000
_BANDS = {"sub": (1, 0), "diag": (0, 0), "super": (0, 1)}


class BareNumber(str):
    """A bare JSON number, as it was written."""

    __slots__ = ()


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {excerpt(key)} occurs twice")
            seen.add(key)
    return content


_DECODER = json.JSONDecoder(
    parse_float=BareNumber,
    parse_int=BareNumber,
    parse_constant=BareNumber,
    object_pairs_hook=_object,
)


def _interruptible_decoder() -> json.JSONDecoder:
    """As _DECODER, which runs in C from start to end, but with a look at the budget."""
    counter = itertools.count(1)

    def number(text: str) -> BareNumber:
        if not next(counter) % _NUMBERS_BETWEEN_CHECKS:
            check_deadline()
        return BareNumber(text)

    return json.JSONDecoder(
        parse_float=number, parse_int=number, parse_constant=BareNumber, object_pairs_hook=_object
    )


def read_json(text: str) -> Any:
    """Parse JSON, and refuse a repeated key. Bare numbers stay text, so that none is rounded."""
    try:
        return (_DECODER if len(text) < _LONG_TEXT else _interruptible_decoder()).decode(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, " * ("\n" in text.strip()) + f"column {error.colno}"
        raise InputError(f"broken JSON at {place}: {error.msg.removesuffix(' at')}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def folded(content: Mapping[Any, Any]) -> dict[str, Any]:
    """An object with its keys in lower case."""
    return _object([(str(key).strip().lower(), value) for key, value in content.items()])


def declared(content: Mapping[str, Any], options: Options) -> Options:
    """The options, with what the keys `symmetric` and `numbers` add. The options win."""
    symmetric, numbers = content.get("symmetric", False), content.get("numbers")
    if not isinstance(symmetric, bool):
        raise InputError(f'"symmetric" must be true or false, not {excerpt(symmetric)}')
    if numbers is not None:
        require_choice('"numbers"', numbers, NUMBERS)
    if not symmetric and numbers is None:
        return options
    return replace(
        options, symmetric=symmetric or options.symmetric, numbers=options.numbers or numbers
    )


def likeness(key: str, keys: tuple[str, ...]) -> str | None:
    """The one of `keys` that `key` may be a slip for."""
    import difflib

    return next(iter(difflib.get_close_matches(key[:40], keys, 1, 0.65)), None)


def require_known_keys(content: Mapping[str, Any], keys: tuple[str, ...]) -> None:
    """Refuse a key that is neither one of these nor that of a remark."""
    for key in content:
        if key not in keys and key not in _REMARKS:
            meant = likeness(key, keys)
            hint = f'is "{meant}" meant?' if meant else f"the keys are {', '.join(keys)}"
            raise InputError(f"unknown key {excerpt(key)}; {hint}")


def read_object(given: Any, options: Options) -> IntervalMatrix:
    """The box of a parsed matrix file."""
    if not isinstance(given, Mapping):
        raise InputError("a matrix must be a JSON object with lower and upper, or mid and rad")
    content = folded(given)
    require_known_keys(content, _KEYS)
    bounds = {key: content[key] for key in _KEYS[:4] if key in content}
    if options.has_radius and list(bounds) != ["mid"]:
        raise InputError("a radius was given, so the matrix must have the key mid alone")
    if not options.has_radius and list(bounds) not in (["lower", "upper"], ["mid", "rad"]):
        raise InputError(
            "a matrix needs the keys lower and upper, or mid and rad; "
            f"this has {', '.join(bounds) or 'none of them'}"
        )
    options = declared(content, options)
    box = read_either_way(partial(_build, bounds, options), options.numbers, options.limits)
    if "rhs" in content:
        from certdet.formats.interval_lists import read_right_hand_side

        vector = Vector("rhs", partial(read_right_hand_side, content["rhs"], box.order, options))
        vector.read()
        box._source = replace(source_of(box), right_hand_side=vector)
        annotate(box, "JSON", f"the vector rhs {BESIDE}")
    if content.get("numbers") not in (None, options.numbers):
        annotate(box, "JSON", f'--numbers {options.numbers} overrules the file\'s key "numbers"')
    remarks = (key for key in content if key in _REMARKS and key != "$schema")
    return set_aside(box, [f'the key "{key}"' for key in remarks])


def _build(bounds: dict[str, Any], options: Options, numbers: Numbers) -> IntervalMatrix:
    first, *rest = (_grid(name, value, numbers) for name, value in bounds.items())
    if not rest:
        return around(first, options, numbers)
    make = IntervalMatrix.from_midrad if "mid" in bounds else IntervalMatrix
    return make(first, rest[0], options.symmetric)


def _grid(name: str, value: Any, numbers: Numbers) -> Any:
    """The value with its literals read. Whatever has another shape is left for IntervalMatrix."""

    def line(items: Any, place: Callable[[int], str]) -> Any:
        if not isinstance(items, list | tuple):
            return items
        read = []
        try:
            for item in items:
                if item is None:
                    raise InputError("the entry is null")
                read.append(item if name == "rad" and is_share(item) else numbers.finite(item))
        except InputError as error:
            raise at(f"{name}, {place(len(read))}", error) from None
        return read

    def is_share(item: Any) -> bool:
        return is_percentage(item) and numbers.percentage(item) >= 0

    def along(band: str, k: int) -> str:
        row, column = _BANDS.get(band, (0, 0))
        return entry_name(k + row, k + column)

    if isinstance(value, Mapping):
        return {band: line(items, partial(along, band)) for band, items in folded(value).items()}
    if isinstance(value, list | tuple):
        numbers.limits.require_order(len(value))
        return [line(row, partial(entry_name, i)) for i, row in enumerate(paced(value))]
    try:
        is_number = name == "rad" and isinstance(value, str) and not is_share(value)
        return numbers.finite(value) if is_number else value
    except InputError as error:
        raise at(name, error) from None
