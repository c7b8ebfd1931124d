"""A claimed enclosure, from text, a pair, or a library's interval object."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.core.interval import Interval
from certdet.core.library_objects import object_ends
from certdet.formats import jsonfile
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.literal_ends import Ends, evaluate, ordered
from certdet.formats.literals import Literal, parse_literal
from certdet.formats.options import TYPED, Options
from certdet.formats.patterns import lazy_pattern

if TYPE_CHECKING:
    from certdet.formats.dialects.base import Printout

_HEADING = lazy_pattern(r"(?:intval +)?[^\W\d][\w.]*+ *+[=⊂]")
_SCALE = lazy_pattern(r"(?:Common scale factor is\s++)?1(?:\.0*+)?e([+-]?\d{1,4}) *+\*", re.I)
_BESIDE = {"numbers", "method", "lower_decimal", "upper_decimal"}
"""Other keys of a claim's object: what `certdet enclose --json` prints is a claim."""


@dataclass(frozen=True)
class Reading:
    """One meaning of a claim. `interval` is None for the empty set."""

    interval: Interval | None
    as_binary64: Interval | None = None
    """The other reading, if none was chosen and the decimals look like printed binary64."""
    literal: Literal | None = None
    """The text, unless it is known to be exact."""
    printout: "Printout | None" = None
    dialect: str = ""
    """The dialect in which it has this meaning, if its notation has two."""
    short_as_binary64: Interval | None = None
    """As `as_binary64`, where the decimals are short, and so cast no doubt by themselves."""

    def widest(self, companion: "Printout | None") -> tuple[Interval | None, "Printout | None"]:
        """All that the claim can have been before it was printed, and who may have widened it.

        A claim beside a rounded matrix may have been printed by the same library.
        """
        printout = self.printout
        companion = companion if companion and companion.dialect.prints_intervals else None
        if self.literal is None or self.interval is None or not (printout or companion):
            return self.interval, None
        if printout is None and companion is not None:
            from certdet.formats.dialects.base import PrintedMatrix, Printout

            own = Printout.of(companion.dialect, PrintedMatrix("", "", [[self.literal]]))
            printout = replace(own, digits=max(own.digits, companion.digits))
        assert printout is not None
        wide = Interval(*printout.widest(self.literal, (self.interval.lower, self.interval.upper)))
        return wide, printout if wide != self.interval else None


@dataclass(frozen=True)
class Claim:
    """A claim's readings: one, or two if its notation has two meanings."""

    readings: tuple[Reading, ...]
    question: str = ""
    """What to ask if the difference matters."""

    @property
    def interval(self) -> Interval | None:
        """The claim, or None for the empty set. Raises InputError if it has two meanings."""
        if len(self.readings) > 1:
            raise InputError(self.question)
        return self.readings[0].interval


def as_claim(value: Any, *, numbers: str | None = None, format: str | None = None) -> Claim:
    """A claim from a string, a pair, a dict, an Interval or a library's interval, without loss."""
    return value if isinstance(value, Claim) else read_claim(value, Options(numbers, format=format))


def read_claim(value: Any, options: Options) -> Claim:
    """As `as_claim`."""
    try:
        return _read(value, options)
    except InputError as error:
        raise at("the claim", error) from None


def read_entry(value: Any, options: Options) -> Reading:
    """One entry of a list of intervals: what a claim may be, or a number."""
    if value is None:
        raise InputError("the entry is null")
    is_number = isinstance(value, Number) or getattr(value, "is_number", False) is True
    found = _read((value, value) if is_number and object_ends(value) is None else value, options)
    if len(found.readings) > 1:
        raise InputError(found.question.removeprefix("the claim: "))
    return found.readings[0]


def literal_reading(literal: Literal, printout: "Printout | None", options: Options) -> Reading:
    """One entry of a table that a reader of matrices found."""
    reading = _either_way(partial(evaluate, literal), options)
    if options.format in TYPED or (printout and printout.is_lossless(options.numbers)):
        return reading
    return replace(reading, literal=literal, printout=printout)


def _read(value: Any, options: Options) -> Claim:
    if isinstance(value, Interval):
        return Claim((Reading(value),))
    if isinstance(value, str):
        if not value.lstrip().startswith("{"):
            return _of_text(value, options)
        value = jsonfile.read_json(value)
    if isinstance(value, Mapping):
        return _of_object(jsonfile.folded(value), options)
    ends = object_ends(value)
    if ends is None and isinstance(value, list | tuple | np.ndarray):
        ends = tuple(value) if getattr(value, "ndim", 1) == 1 and len(value) == 2 else None
    if ends is None:
        raise InputError(f"an interval or a pair of ends is needed, not {excerpt(value)}")
    if not ends:
        return Claim((Reading(None),))
    return Claim((_either_way(partial(_pair, *ends), options),))


def _pair(a: Any, b: Any, numbers: Numbers) -> Ends:
    return ordered(numbers.extended(a), numbers.extended(b), a, b)


def _ball(mid: Any, rad: Any, numbers: Numbers) -> Ends | None:
    return evaluate(Literal("ball", mid, rad), numbers)


def _of_object(content: dict[str, Any], options: Options) -> Claim:
    keys = content.keys() - _BESIDE
    if keys not in ({"lower", "upper"}, {"mid", "rad"}):
        raise InputError("its object needs just the keys lower and upper, or mid and rad")
    make, names = (_ball, ("mid", "rad")) if "mid" in keys else (_pair, ("lower", "upper"))
    read = partial(make, *(content[name] for name in names))
    return Claim((_either_way(read, jsonfile.declared(content, options)),))


def _either_way(read: Callable[[Numbers], Ends | None], options: Options) -> Reading:
    numbers = Numbers(options.limits, options.numbers == "binary64")
    ends = read(numbers)
    if ends is None or options.numbers:
        return Reading(ends and Interval(*ends))
    try:
        other = read(Numbers(options.limits, True))
    except InputError:  # it is no binary64 interval
        other = None
    if numbers.doubtful:
        return Reading(Interval(*ends), other and Interval(*other))
    return Reading(Interval(*ends), short_as_binary64=other and Interval(*other))


def _of_text(text: str, options: Options) -> Claim:
    from certdet.formats import dialects
    from certdet.formats.dialects.base import PrintedMatrix, Printout

    literal = parse_literal(text)
    heading, body, literal = ("", text, literal) if literal else _within(text, options)
    shown = dialects.with_intlab_numbers(PrintedMatrix(heading, body, [[literal]]))
    literal = shown.rows[0][0]
    printout = None
    # A bare pair is typed, as far as its own text can tell.
    plain = literal[3:] == ("[]", "") and not heading and body[0] == "["
    dialect = None if plain and not options.format else dialects.recognise(shown, options.format)
    if dialect:
        printout = Printout.of(dialect, shown)
    name = "intlab" if "intval" in heading else "octave" if "⊂" in heading else None
    names = [""]
    if dialects.is_ambiguous(literal):
        name = options.format if options.format in (*dialects.NAMES.values(), "ieee1788") else name
        names = dialects.meanings(shown, name, literal.form, Numbers(options.limits))
    exact = options.format in TYPED or (printout and printout.is_lossless(options.numbers))
    readings = []
    for name in names:
        meant = dialects.meant(literal, name) if name else literal
        reading = _either_way(partial(evaluate, meant), options)
        if not exact:
            reading = replace(reading, literal=meant, printout=printout)
        readings.append(replace(reading, dialect=name))
    question = f"the claim: {dialects.QUESTION[literal.form]}" if len(names) > 1 else ""
    return Claim(tuple(readings), question)


def _within(text: str, options: Options) -> tuple[str, str, Literal]:
    """The name, the rest, and the literal in a line such as `d ⊂ [3.6, 18]_com`."""
    from certdet.formats.pieces import scaled
    from certdet.formats.text.cleaning import plain_characters, plain_numbers
    from certdet.formats.text.delimited import unquoted, with_decimal_commas

    body = " ".join(plain_numbers(plain_characters(text)).split()).removesuffix(";")
    name = _HEADING.match(body)
    heading, body = (name[0], body[name.end() :].strip()) if name else ("", body)
    scale = _SCALE.match(body)
    inside = unquoted(body[scale.end() :] if scale else body)
    if inside.lower() in ("empty", "entire"):
        inside = f"[{inside}]"
    literal = parse_literal(inside) or parse_literal(re.sub("[\"']", "", inside))
    if literal is None and (";" in inside or options.decimal == "comma"):
        literal = with_decimal_commas(inside)
    if literal is None:
        raise InputError(f"{excerpt(text)} is not an interval, such as [3.6, 18]")
    return heading, body, scaled(literal, int(scale[1])) if scale else literal
