"""The lines that pass between an audit and its target.

certdet's own adapters get the ends as one word of big-endian binary64 bytes in hexadecimal, so that
no rounding mode can touch a value.
"""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

import numpy as np

from certdet.auditing.bounds import Inputs
from certdet.auditing.problem import Claims
from certdet.auditing.targets.readings import NumberReader
from certdet.core.errors import InputError, excerpt
from certdet.core.interval import Interval
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.rationals import Extended

GREETING = re.compile(rb"^[ \t]*certdet[ \t]+(\d+|(?:failed|version|uses) .*?)[ \t\r]*\n", re.M)
"""A line that a target may print as it starts. The last is the protocol's version."""

Encoding = Literal["shortest", "exact", "packed"]

_LONGEST_TEXT = 300


@dataclass(frozen=True)
class Answer:
    """What came of asking a target about one case."""

    kind: Literal["claim", "unsupported", "unverified", "error", "timeout"]
    claims: Claims = ()
    """For the kind `claim`, in the likeliest reading of its numbers."""
    widest: Claims = ()
    """With each end in its most lenient reading, if that differs."""
    literal: Claims = ()
    """With each decimal read exactly, if that differs and the user has not ruled it out."""
    symptom: str = ""
    """The sort of failure, by which findings are grouped."""
    message: str = ""
    line: str | None = None
    """What a program printed after `certdet ID`."""


def request_line(number: int, inputs: Inputs, encoding: Encoding = "shortest") -> str:
    """The line that asks about a case: each operand's lower ends, then its upper ends."""
    ends = np.concatenate([end.ravel() for operand in inputs for end in operand])
    if encoding == "packed":
        words = ends.astype(">f8").tobytes().hex()
    elif encoding == "exact":
        words = " ".join(str(Decimal.from_float(end)) for end in ends.tolist())
    else:
        words = " ".join(map(repr, ends.tolist()))
    return f"{number} {inputs[0].order} {words}\n"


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


def read_answer(text: str, reader: NumberReader, length: int = 1) -> Answer:
    """The meaning of what follows `certdet ID`, where `length` intervals are due."""
    words = text.split(maxsplit=2 * length)
    if words == ["empty"]:
        return Answer("claim", (None,) * length)
    if words[:1] == ["unsupported"]:
        return Answer("unsupported")
    if words[:1] == ["unverified"]:
        return Answer("unverified")
    if words[:1] == ["error"]:
        message = plain(text.strip().removeprefix("error")) or "no reason given"
        return Answer("error", symptom="failure", message=message)
    has_empty, words = "empty" in words, _as_ends(words)
    if len(words) == 2 * length:
        if any("nan" in word.lower() for word in words):
            return Answer("error", symptom="nan", message=f"the answer holds NaN: {plain(text)}")
        try:
            answer = _of_ends(words, reader)
            return replace(answer, message="") if has_empty and answer.claims else answer
        except InputError:
            pass
    due = f", where {2 * length} ends are due" if length > 1 else ""
    return Answer("error", symptom="unreadable", message=f"cannot read {excerpt(text, 80)}{due}")


def _as_ends(words: list[str]) -> list[str]:
    """`empty` in the place of an interval becomes two ends that hold no real number."""
    ends: list[str] = []
    for word in words:
        ends += ["inf", "inf"] if word == "empty" and len(ends) % 2 == 0 else [word]
    return ends


def _of_ends(words: list[str], reader: NumberReader) -> Answer:
    ends = list(map(reader.readings, words))
    outermost = [(max if k % 2 else min)(readings) for k, readings in enumerate(ends)]
    message = ""
    for low, high in zip(outermost[::2], outermost[1::2], strict=True):
        if low > high:
            message = f"the ends are reversed: {decimal_up(low, 17)} > {decimal_down(high, 17)}"
            return Answer("error", symptom="reversed", message=message)
        if low == math.inf or high == -math.inf:
            message = f"both ends are {low}, so the answer holds no real number"
    likeliest = [readings[0] for readings in ends]
    literal = outermost if reader.numbers else list(map(reader.literal, words))
    return Answer(
        "claim",
        claims=_intervals(likeliest),
        widest=() if outermost == likeliest else _intervals(outermost),
        literal=() if literal == outermost else _intervals(literal),
        message=message,
    )


def _intervals(ends: list[Extended]) -> Claims:
    """The intervals that have these ends in turn. A pair that holds no real number is empty."""
    return tuple(
        Interval(low, high) if low <= high and low != math.inf and high != -math.inf else None
        for low, high in zip(ends[::2], ends[1::2], strict=True)
    )
