"""The syntax of one interval, in every notation that certdet reads."""

import re
from collections.abc import Callable
from typing import NamedTuple

from certdet.formats.patterns import lazy_pattern


class Literal(NamedTuple):
    """An interval as it was written. Its numbers are still text.

    form       a, b
    point      the number
    ends       lower, upper
    ball       midpoint, radius; the radius may end in %
    uncertain  midpoint, radius in units of its last place ("" until the dialect is known)
    angle      the two numbers of <a, b>, until the dialect is known
    percent    the number with its % sign; it can only be a radius
    empty, nai
    """

    form: str
    a: str = ""
    b: str = ""
    mark: str = ""
    """The notation, from which a library may be recognised; u or d for a one-sided `uncertain`."""
    suffix: str = ""
    """A decoration, and what Julia writes around it."""

    def as_percentage(self) -> "Literal":
        """A number as so many percent."""
        return Literal("percent", f"{self.a}%") if self.form == "point" else self


_ = r"[ \t]*+"
_DIGITS = r"(?:\d++(?:\.(?!\.)\d*+)?|\.\d++)"
_HEX = r"0x(?:[\da-f]++(?:\.(?!\.)[\da-f]*+)?|\.[\da-f]++)(?:p[+-]?\d++)?"
_WHOLE = r"\d++(?:\.(?!\.)0*+(?!\d))?"
_N = rf"(?>[+-]?(?:{_HEX}|{_WHOLE}//?{_WHOLE}|{_DIGITS}(?:[edf][+-]?\d++)?|infinity|inf|∞|oo|nan))"
_RADIUS = rf"{_N}(?: *+%)?"
_ARGUMENT = rf"""{_}["']?({_N})["']?{_}"""
PLUS_MINUS = r"(?:±|\+/-|\+-)"
DOTS = r"(?<!\.)\.\.(?!\.)"
_SUFFIX = r"((?:[₀-₉]++)?(?:_(?:com|dac|def|trv))?(?:_ng)?)"

ENDS_CALLS = ("infsup", "infsupdec", "interval", "bareinterval", "mpi", "mpf", "rif")
BALL_CALLS = ("midrad", "arb", "rbf", "ufloat", "measurement")
_CALLS = "|".join(ENDS_CALLS + BALL_CALLS)
_CALL = rf"(?:[a-z_]\w*+\.)?@?({_CALLS})(\{{\w++(?:\{{\w++\}})?\}})? ?\("


def _number(text: str) -> str:
    """Julia's 1//3 and 1f0, MATLAB's 1d0 and Python's 1./3, as certdet writes them."""
    text = text.lower().replace(" ", "")
    if "/" in text and "." in text:
        text = re.sub(r"\.0*", "", text)
    if ("d" in text or "f" in text) and "x" not in text and "inf" not in text:
        return text.replace("d", "e").replace("f", "e")
    return text.replace("//", "/")


def _bracketed(opener: str, a: str, b: str, closer: str, suffix: str) -> Literal | None:
    a, b, mark = _number(a), _number(b), opener + closer
    if mark != "[]":
        open_end = a if mark == "(]" else b
        if not (a and b) or (mark != "()" and open_end[-1].isdigit()):
            return None
    return Literal("ends", a or "-inf", b or "inf", "[]" if mark == "[]" else "()", suffix)


def _word(word: str, suffix: str) -> Literal:
    word = word.lower()
    if word in ("entire", "ℝ"):
        return Literal("ends", "-inf", "inf", word, suffix)
    return Literal("nai" if "na" in word else "empty", suffix=suffix)


def _uncertain(mid: str, count: str, side: str, power: str, suffix: str) -> Literal:
    if count == "?":
        count = "inf"
    elif not count and (side or suffix or "." not in mid):  # Sage writes none of these
        count = "1/2"
    return Literal("uncertain", mid + power, count, side.lower(), suffix)


def _underscored(mid: str, power: str) -> Literal:
    """INTLAB's 3.14__ and -1_.__, which are good to one unit of the last digit shown."""
    exponent = int(power[1:] or 0) + mid.partition(".")[0].count("_")
    return Literal("uncertain", f"{mid.replace('_', '')}e{exponent}", "1", "_")


def _called(name: str, kind: str, a: str, b: str) -> Literal:
    name = name.lower()
    if not b:
        return Literal("point", _number(a), mark=name + kind)
    return Literal("ball" if name in BALL_CALLS else "ends", _number(a), _number(b), name + kind)


def _wrapped(_name: str, _kind: str, inside: str) -> Literal | None:
    return None if "(" in inside else parse_literal(inside.strip("\"' \t"))


_FORMS: list[tuple[str, Callable[..., Literal | None]]] = [
    (rf"([\[(]){_}({_N})?{_},{_}({_N})?{_}([\])]){_SUFFIX}", _bracketed),
    (
        rf"({_N}){_}{PLUS_MINUS}{_}({_RADIUS})",
        lambda a, b: Literal("ball", _number(a), _number(b), "±"),
    ),
    (rf"({_N}){_}{DOTS}{_}({_N})", lambda a, b: Literal("ends", _number(a), _number(b), "..")),
    (rf"([+-]?{_DIGITS})\?(\d++|\?)?([ud])?(e[+-]?\d++)?{_SUFFIX}", _uncertain),
    (r"([+-]?\d++(?:_++\.?_*+|\.\d*+_++))(e[+-]?\d{1,9})?", _underscored),
    (rf"({_N} *+%)", lambda a: Literal("percent", _number(a))),
    (
        r"([+-]?\d++\.\d++)\((\d{1,9})\)(e[+-]?\d++)?",
        lambda mid, count, power: Literal("uncertain", mid + power, count, "()"),
    ),
    (rf"({_N})", lambda a: Literal("point", _number(a))),
    (
        rf"\[{_}({_N})?{_}{PLUS_MINUS}{_}({_RADIUS}){_}\]",
        lambda a, b: Literal("ball", _number(a or "0"), _number(b), "[±]"),
    ),
    (
        rf"\({_}([+-]?{_DIGITS}){_}{PLUS_MINUS}{_}({_DIGITS}){_}\)(e[+-]?\d++)",
        lambda a, b, power: Literal("ball", a + power, b + power, "±"),
    ),
    (
        rf"interval\[{_}\{{{_}({_N}){_},{_}({_N}){_}\}}{_}\]",
        lambda a, b: Literal("ends", _number(a), _number(b), "interval"),
    ),
    (
        rf"(?:around|centeredinterval)\[{_}({_N}){_},{_}({_N}){_}\]",
        lambda a, b: Literal("ball", _number(a), _number(b), "around"),
    ),
    (rf"\[{_}({_N}){_}\]{_SUFFIX}", lambda a, end: Literal("point", _number(a), "", "[]", end)),
    (
        rf"\[{_}({_N}){_}{DOTS}{_}({_N}){_}\]",
        lambda a, b: Literal("ends", _number(a), _number(b), "[..]"),
    ),
    (
        rf"\({_}({_N}){_}{PLUS_MINUS}{_}({_RADIUS}){_}\){_SUFFIX}",
        lambda a, b, end: Literal("ball", _number(a), _number(b), "±", end),
    ),
    (
        rf"\({_}({_N}){_}{DOTS}{_}({_N}){_}\)",
        lambda a, b: Literal("ends", _number(a), _number(b), ".."),
    ),
    (
        rf"[<⟨]{_}({_N}){_},{_}({_N}){_}[>⟩]",
        lambda a, b: Literal("angle", _number(a), _number(b), "<>"),
    ),
    (rf"\[{_}(empty|entire|nai|\.\. nan \.\.|){_}\]{_SUFFIX}", _word),
    (rf"(∅|ℝ|nai){_SUFFIX}", _word),
    (
        rf"{_CALL}{_ARGUMENT}(?:,{_ARGUMENT}(?:, (?:com|dac|def|trv)(?:, true|, false)?)?)?\)",
        _called,
    ),
    (rf"""{_CALL}{_}("[^"\n]*+"|'[^'\n]*+'|\[[^\[\]\n]*+\]){_}\)""", _wrapped),
]

_FLAGS = re.IGNORECASE | re.ASCII
_COMPILED = [(lazy_pattern(pattern, _FLAGS), build) for pattern, build in _FORMS]
_PLAIN = lazy_pattern(r"[+-]?\d++(?:\.\d*+)?(?:e[+-]?\d++)?", re.ASCII)

LITERAL = "(?ai:{})".format("|".join(pattern for pattern, _build in _FORMS))
"""A pattern for any literal. Its groups are unnamed, and mean nothing."""


def parse_literal(text: str) -> Literal | None:
    """The literal that is all of `text`, if there is one."""
    if _PLAIN.fullmatch(text):
        return Literal("point", text)
    if not text:
        return None
    for pattern, build in _COMPILED:
        if match := pattern.fullmatch(text):
            return build(*match.groups(""))
    return None
