"""The lines that pass between an audit and its target.

certdet's own adapters use two additions, so that no rounding mode can touch a value: the ends
come as one word of big-endian binary64 bytes in hexadecimal, and an answer may be `exact LO HI`.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from certdet.auditing.bounds import Bounds
from certdet.core.errors import InputError, excerpt
from certdet.core.interval import Interval
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import Extended, float_nearest, to_extended

READY = re.compile(rb"^[ \t]*certdet[ \t]+(\d+|failed .*?)[ \t\r]*\n", re.M)

_FULL_HEX = re.compile(r"-?0x1\.[0-9a-f]{13}p[+-][0-9]{1,3}")
_LONGEST_TEXT = 300


@dataclass(frozen=True)
class Answer:
    """What came of asking a target about one box."""

    kind: Literal["claim", "unsupported", "error", "timeout"]
    claim: Interval | None = None
    """For the kind `claim`, None is the empty set."""
    symptom: str = ""
    """The sort of failure, by which findings are grouped."""
    message: str = ""


def request_line(number: int, box: Bounds, packed: bool = False) -> str:
    """The line that asks about a box."""
    ends = np.concatenate([box.lower.ravel(), box.upper.ravel()])
    words = ends.astype(">f8").tobytes().hex() if packed else " ".join(map(repr, ends.tolist()))
    return f"{number} {box.order} {words}\n"


class AnswerFinder:
    """Finds the line that answers one request, among whatever else a target prints."""

    _ANY = re.compile(rb"^[ \t]*certdet[ \t]+(\d+)(?:[ \t\r]([^\n]*))?\n", re.M)

    def __init__(self, number: int) -> None:
        self._number = b"%d" % number

    def __call__(self, lines: bytes) -> re.Match[bytes] | None:
        return next((m for m in self._ANY.finditer(lines) if m[1] == self._number), None)


def plain(text: str | bytes, length: int = _LONGEST_TEXT) -> str:
    """A target's text as one short line, with control characters spelled out."""
    if isinstance(text, bytes):
        text = text.decode(errors="backslashreplace")
    line = " ".join(text[: 8 * length].split())
    line = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)
    return line if len(line) <= length else line[:length] + "…"


def read_answer(line: bytes, exact_allowed: bool = False) -> Answer:
    """The meaning of what follows `certdet ID`."""
    text = line.decode(errors="backslashreplace").strip()
    words = text.split(maxsplit=3)
    if words == ["empty"]:
        return Answer("claim")
    if words[:1] == ["unsupported"]:
        return Answer("unsupported")
    if words[:1] == ["error"]:
        message = plain(text[len("error") :]) or "no reason given"
        return Answer("error", symptom="failure", message=message)
    exact = exact_allowed and words[:1] == ["exact"]
    ends = words[1:] if exact else words
    if len(ends) == 2 and any("nan" in word.lower() for word in ends):
        return Answer("error", symptom="nan", message=f"the answer holds NaN: {plain(text)}")
    try:
        low, high = map(to_extended if exact else _binary64, ends)
    except (InputError, ValueError):
        return Answer("error", symptom="unreadable", message=f"cannot read {excerpt(text, 80)}")
    if low > high:
        message = f"the ends are reversed: {decimal_up(low, 17)} > {decimal_down(high, 17)}"
        return Answer("error", symptom="reversed", message=message)
    if low == math.inf or high == -math.inf:
        return Answer("claim", message=f"both ends are {low}, so the answer holds no real number")
    return Answer("claim", Interval(low, high))


def _binary64(word: str) -> Extended:
    if _FULL_HEX.fullmatch(word):  # the usual form, and one that needs no rounding
        return Fraction(float.fromhex(word))
    value = to_extended(word)
    return value if isinstance(value, float) else float_nearest(value)
