"""Telling which library printed a text, and so what its literals mean."""

from certdet.core.errors import InputError, entry_name
from certdet.formats.decimals import Numbers
from certdet.formats.dialects import (
    codac,
    flint,
    intlab,
    intvalpy,
    julia,
    mpmath,
    numpy,
    octave,
    r,
    sage,
)
from certdet.formats.dialects.base import Dialect, PrintedMatrix, Printout
from certdet.formats.literals import Literal
from certdet.formats.options import TYPED, Options
from certdet.formats.pieces import Table

_DIALECTS = (
    ("intlab", intlab.DIALECT),
    ("julia", julia.DIALECT),
    ("octave", octave.INTERVALS),
    ("octave", octave.NUMBERS),
    ("flint", flint.DIALECT),
    ("sage", sage.DIALECT),
    ("codac", codac.CODAC),
    ("pyibex", codac.PYIBEX),
    ("intvalpy", intvalpy.DIALECT),
    ("mpmath", mpmath.DIALECT),
    ("numpy", numpy.DIALECT),
    ("r", r.DIALECT),
    ("julia", julia.DECORATED),
)
NAMES = {dialect: name for name, dialect in _DIALECTS}

QUESTION = {
    "uncertain": "a bare ? means half a unit in IEEE 1788 and one unit in Sage; "
    "give --format ieee1788 or --format sage",
    "angle": "<a, b> gives the ends in codac, and the midpoint and radius in INTLAB; "
    "give --format codac or --format intlab",
}


def recognise(shown: PrintedMatrix, wanted: str | None) -> Dialect | None:
    """The library that printed this, if any. The option `--format` overrules."""
    named = [dialect for name, dialect in _DIALECTS if name == wanted]
    found = next((d for d in named or NAMES if d.recognises(shown)), None)
    if found in (None, numpy.DIALECT):
        found = next((d for d in (numpy.SINGLE, numpy.HALF) if d.recognises(shown)), found)
    if found or not named:
        return found
    if wanted == "octave" and shown.only_points:
        return octave.NUMBERS if any("." in x for x in shown.numbers()) else None
    # These names may be given only to settle a notation, in a matrix that was typed.
    if wanted == "sage" and ("uncertain", "") not in shown.notations:
        return None
    if wanted == "intlab" and not all(len(x.partition(".")[2]) >= 4 for x in shown.numbers()):
        return None
    return named[0]


def meanings(shown: PrintedMatrix, name: str | None, form: str, numbers: Numbers) -> list[str]:
    """The dialects in which the literals of an ambiguous form may be meant."""
    if form == "uncertain":
        if name in ("sage", "ieee1788", "octave"):
            return ["sage" if name == "sage" else "ieee1788"]
        standard = any(x.suffix or (x.form == form and (x.mark or "." not in x.a)) for x in shown)
        return ["ieee1788"] if standard else ["ieee1788", "sage"]
    if name in ("codac", "pyibex", "intlab"):
        return ["intlab" if name == "intlab" else "codac"]
    angles = [x for x in shown if x.form == form]
    try:
        values = [(numbers.exact(x.a), numbers.exact(x.b)) for x in angles]
    except InputError:
        return ["intlab"]  # an infinite radius, or else an error in either dialect
    if any(b < 0 for _, b in values) or all(a == b == 0 for a, b in values):
        return ["codac"]
    if any(a > b for a, b in values):
        return ["intlab"]
    alone = len(shown.rows) == 1
    return (
        ["codac"] if alone and codac.is_printed_point(angles[0], numbers) else ["codac", "intlab"]
    )


def is_ambiguous(literal: Literal) -> bool:
    """Whether a literal's meaning depends on the dialect."""
    return literal.form == "angle" or (literal.form == "uncertain" and not literal.b)


def meant(literal: Literal, name: str) -> Literal:
    """An ambiguous literal, as the dialect `name` means it."""
    if literal.form == "angle":
        return literal._replace(form="ball" if name == "intlab" else "ends")
    return literal._replace(b="1" if name == "sage" else "1/2")


def with_intlab_numbers(shown: PrintedMatrix) -> PrintedMatrix:
    """In INTLAB's display of intervals, a bare number is good to one unit in its last place."""
    if not intlab.DIALECT.recognises(shown):
        return shown
    rows = [
        [
            Literal("uncertain", x.a, "1", "_") if x.form == "point" and "." in x.a else x
            for x in row
        ]
        for row in shown.rows
    ]
    return PrintedMatrix(shown.heading, shown.body, rows)


def interpret(shown: PrintedMatrix, options: Options) -> Table:
    """A table whose literals all have one meaning, and which knows if it is a rounded printout."""
    shown = with_intlab_numbers(shown)
    dialect = recognise(shown, options.format)
    name = options.format
    if dialect and name in (None, "text", "csv", "tsv", "matlab", "python"):
        name = NAMES.get(dialect)
    settled: dict[str, str] = {}
    for i, row in enumerate(
        shown.rows if {form for form, _ in shown.notations} & {*QUESTION} else []
    ):
        for j, literal in enumerate(row):
            if is_ambiguous(literal) and literal.form not in settled:
                first, *others = meanings(shown, name, literal.form, Numbers(options.limits))
                if others:
                    raise InputError(f"{entry_name(i, j)}: {QUESTION[literal.form]}")
                settled[literal.form] = first
    rows = shown.rows
    if settled:
        rows = [[meant(x, settled[x.form]) if is_ambiguous(x) else x for x in row] for row in rows]
    if dialect is None or options.format in TYPED or shown.digits < 0:
        return Table(rows)
    return Table(rows, Printout.of(dialect, shown))
