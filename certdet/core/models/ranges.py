"""The ways to write a parameter's range. Its ends are expressions, which are left unparsed here."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from certdet.core.errors import InputError, excerpt
from certdet.core.interval import Interval
from certdet.core.models.parser import DEGREES, NUMBER

_PLUS_MINUS = r"±|\+/-| \+- "
_MARK = re.compile(rf"`[^`\n]*+`|[(\[)\],]|{_PLUS_MINUS}|\.\.|\+-")
_PLAIN = re.compile(rf"[-+−]?\s*+{NUMBER}(?:\s*+/\s*+[0-9]++)?")
_TIGHT = re.compile(rf"[-+−]?{NUMBER}\s*+(?:{DEGREES}\s*+)?\+-\s*+{NUMBER}\s*+{DEGREES}?")
_UNIT = re.compile(r"(?:(?<![^\W\d])(deg|rad)|°)\Z")
_DEGREES = re.compile(r"(?<![^\W\d])deg(?!\w)|°")
_FORMS = "[lower, upper], mid ± radius or mid ± 5%"


class Range(NamedTuple):
    """`form` is "ends", "radius" or "percent". `first` and `second` are text or numbers."""

    form: str
    first: Any
    second: Any
    unit: str = ""


def is_range(value: Any) -> bool:
    """Whether something that may also be an expression is meant as a range.

    `+-` makes a range only with a space on each side, or before a percentage: a+-b is a sum.
    """
    if not isinstance(value, str):
        return isinstance(value, list | tuple | Interval | Mapping) or _is_sympy_interval(value)
    if not re.search(rf"[\[,]|{_PLUS_MINUS}|\.\.|\+-", value):
        return False
    text = _without_unit(value.strip())[0]
    inside = inside_brackets(text)
    marks = {mark[0] for mark in _outer_marks(text if inside is None else inside)}
    if inside is None:
        marks.discard(",")
    if not text.endswith("%"):
        marks.discard("+-")
    return text.startswith("[") or bool(marks)


def is_doubtful(text: str) -> bool:
    """Whether this is two numbers around `+-`, which is both a range and a sum."""
    return "+-" in text and bool(_TIGHT.fullmatch(text.strip()))


def read_range(value: Any) -> Range:
    """Take a range apart: text, a pair of ends with an optional unit, or an interval object."""
    if isinstance(value, str):
        return _from_text(value.strip())
    if _is_sympy_interval(value):
        if value.left_open or value.right_open:
            raise InputError("a range must be closed and bounded")
        return Range("ends", value.start, value.end)
    if isinstance(value, Mapping):
        for form, keys in (("ends", ("lower", "upper")), ("radius", ("mid", "rad"))):
            if set(value) - {"unit"} == set(keys):
                return _with_unit(form, value[keys[0]], value[keys[1]], value.get("unit"))
        raise InputError("a range has the keys lower and upper, or mid and rad, and may have unit")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple | Interval):
        return Range("ends", value, value)
    items = list(value)
    if len(items) == 2 or (len(items) == 3 and items[2] in ("deg", "°", "rad")):
        return _with_unit("ends", *items)
    raise InputError(f"a range is {_FORMS}, not {excerpt(value)}")


def _is_sympy_interval(value: Any) -> bool:
    return getattr(value, "is_Interval", False) is True


def _from_text(whole: str) -> Range:
    text, unit = _without_unit(whole)
    inside = inside_brackets(text)
    if inside is None:
        text, unit = whole, None
    else:
        text = inside
    marks = list(_outer_marks(text))
    marks = [mark for mark in marks if mark[0] != "+-"] or marks
    if not marks:
        return _with_unit("ends", text, text, unit)
    if len(marks) > 1 or (marks[0][0] == "," and inside is None):
        raise InputError(f"a range is {_FORMS}, not {excerpt(whole)}")
    form = "ends" if marks[0][0] in (",", "..") else "radius"
    return _with_unit(form, text[: marks[0].start()], text[marks[0].end() :], unit)


def _outer_marks(text: str) -> Iterator[re.Match[str]]:
    """The signs that can part a range, where they stand in no bracket."""
    depth = 0
    for mark in _MARK.finditer(text):
        if mark[0] in "([)]":
            depth += 1 if mark[0] in "([" else -1
        elif depth == 0 and mark[0][0] != "`":
            yield mark


def inside_brackets(text: str) -> str | None:
    """What one pair of brackets around all of the text holds."""
    if text[:1] + text[-1:] not in ("[]", "()"):
        return None
    depth = 0
    for mark in _MARK.finditer(text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if depth == 0:
            return text[1:-1] if mark.end() == len(text) else None
    return None


def _without_unit(text: str) -> tuple[str, str | None]:
    """A number or a bracket without the unit that follows it, and that unit."""
    if match := _UNIT.search(text):
        rest = text[: match.start()].rstrip()
        if _PLAIN.fullmatch(rest) or inside_brackets(rest) is not None:
            return rest, match[1] or "deg"
    return text, None


def _with_unit(form: str, first: Any, second: Any, unit: Any = None) -> Range:
    """Settle the unit, which may follow the whole range or its numbers."""
    if unit not in (None, "deg", "°", "rad"):
        raise InputError(f"the unit is deg or rad, not {excerpt(unit)}")
    if form == "radius" and isinstance(second, str) and second.rstrip().endswith("%"):
        form, second = "percent", second.rstrip()[:-1]
    (a, unit_a), (b, unit_b) = (
        _without_unit(x.strip()) if isinstance(x, str) else (x, None) for x in (first, second)
    )
    if unit is not None:
        within = any(isinstance(x, str) and _DEGREES.search(x) for x in (a, b))
        if unit_a or unit_b or within:
            raise InputError("the unit is given twice")
        return Range(form, first, second, "" if unit == "rad" else "deg")
    if "deg" not in (unit_a, unit_b):
        return Range(form, a, b)
    if form == "percent" and unit_b:
        raise InputError("a percentage has no unit")
    other, other_unit = (b, unit_b) if unit_a == "deg" else (a, unit_a)
    if other_unit == "deg" or form == "percent":
        return Range(form, a, b, "deg")
    if other_unit or not _PLAIN.fullmatch(str(other)):
        # As in pi/2 ± 5 deg: the range is in radians, and the parser converts the degrees.
        return Range(
            form, *(f"({x}) deg" if u == "deg" else x for x, u in ((a, unit_a), (b, unit_b)))
        )
    if not str(other).strip("+-0.") or (form == "radius" and unit_b):
        return Range(form, a, b, "deg")
    raise InputError("one number has the unit deg and the other has none; write [-15, 15] deg")
