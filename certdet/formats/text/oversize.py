"""Refusing a text that is past the order limit, from two rows and before the rest is read."""

from dataclasses import replace

from certdet.core.errors import InputError
from certdet.formats.literals import Literal
from certdet.formats.options import Options
from certdet.formats.text.delimited import read_lines

_ROW_ENDS = ("\n", "]],", "],", "},", ";")


def require_order_by_sample(text: str, options: Options) -> None:
    """Refuse a text that has too many rows, if those in its middle have too many entries."""
    order = options.limits.order
    for mark in _ROW_ENDS:
        start = text.find(mark, len(text) // 3)
        rows = text[start + len(mark) : start + 8 * len(text) // order].split(mark, 2)[:-1]
        if start < 0 or len(rows) < 2 or min(map(len, rows)) < 2 * order:
            continue
        count = text.count(mark) + 1
        width = _width(rows, options) if count > order else 0
        # A pair of matrices side by side has twice as many columns as rows.
        if width > order and (count >= width - 2 or width > 2 * order):
            options.limits.require_order(min(width, count))


def _width(rows: list[str], options: Options) -> int:
    """The number of entries in each of two neighbouring rows, without a column that counts them."""
    plain = [" ".join(row.split("\n")).strip(" \t,;") for row in rows]
    for opener, closer in ("[]", "{}"):
        plain = [x.removeprefix(opener) if x.count(opener) > x.count(closer) else x for x in plain]
        plain = [
            x[1:-1] if x.count(opener) == 1 and x[0] + x[-1] == opener + closer else x
            for x in plain
        ]
    roomy = replace(options, limits=replace(options.limits, order=max(map(len, plain))))
    try:
        lines = read_lines("\n".join(plain), 1, roomy)
    except InputError:  # the reader will say where
        return 0
    entries = [
        [x for x in line.cells[options.skip_columns :] if isinstance(x, Literal)] for line in lines
    ]
    firsts = [int(row[0].a) for row in entries if row and row[0].a.isdigit() and len(row[0].a) < 10]
    counted = len(firsts) == 2 and firsts[1] == firsts[0] + 1 > options.limits.order // 4
    return min(map(len, entries), default=0) - counted
