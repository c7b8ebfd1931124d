"""The matrix that a tree of brackets stands for.

Only constructors are understood, such as `midrad(K, 0.5*ones(2))`. Nothing is run.
"""

import math
import re
from dataclasses import dataclass, field, replace

from certdet.core.errors import InputError, excerpt
from certdet.formats.decimals import product
from certdet.formats.literals import BALL_CALLS, ENDS_CALLS, Literal
from certdet.formats.options import Limits
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import (
    Aside,
    Matrix,
    Pair,
    Table,
    paired,
    rectangular,
    unreadable,
)
from certdet.formats.text.brackets import HELPERS, Group, Item, Word, stray
from certdet.formats.wording import power_of_ten

_RINGS = ("RIF", "RBF", "RR", "RDF", "QQ", "ZZ", "Float64")
_MIDRAD = (*BALL_CALLS, "cora", "from_midrad", "uarray", "umatrix")
_ENDS = (*ENDS_CALLS, "intervalmatrix")
_REAL_TYPE = lazy_pattern(r"""(?:\w++\.)?["']?(?:float\d*+|double|single|object|[<|]?U\d++)["']?""")
_INTEGER_TYPE = lazy_pattern(r"""(?:\w++\.)?["']?u?int\d*+["']?""")
_ZERO, _ONE = Literal("point", "0"), Literal("point", "1")


@dataclass
class Scope:
    """The matrices that a text has named so far, and what reading an expression did with them."""

    limits: Limits
    named: dict[str, Matrix] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    """The names that are now part of another matrix, and so no candidates themselves."""
    notes: list[Aside] = field(default_factory=list)
    filled: list[int] = field(default_factory=list)
    """The sizes of the matrices that calls such as `ones(4000)` have made from a few bytes."""

    def peeking(self) -> "Scope":
        """A scope for a size or a factor. A matrix that is named there stays a candidate."""
        return replace(self, used=set())


def matrix_of(item: Item, scope: Scope) -> Matrix:
    """The matrix that an item denotes."""
    if isinstance(item, Literal):
        return Table([[item]])
    if isinstance(item, Word):
        if item.text not in scope.named:
            raise stray(item)
        scope.used.add(item.text)
        return scope.named[item.text]
    items = item.items
    if item.opener == "(" and item.callee:
        return _called(item, scope)
    if item.opener in ("", "(") and any(isinstance(x, Word) and x.text in "±*" for x in items):
        return _expression(items, item.line, scope)
    if len(items) == 1 and not (item.opener and isinstance(items[0], Word)):
        if _is_short_row(items[0]) and item.opener and not _has_point(items[0]):
            return Table([_row(items[0], 0)])
        inner = items[0].items if item.opener and isinstance(items[0], Group) else []
        if (
            len(inner) == 1
            and isinstance(inner[0], Literal)
            and not getattr(items[0], "callee", "")
        ):
            return Table([[inner[0]]])  # a 1×1 matrix in two brackets
        return matrix_of(items[0], scope)
    if any(isinstance(x, Group) for x in items) or _two_short_rows(item):
        for x in items:
            if isinstance(x, Word):
                raise stray(x)
        first, last = items[0], items[-1]
        nested = isinstance(first, Group) and _two_short_rows(first)
        if nested and not item.opener and len(items) == 2 and _is_short_row(last):
            raise InputError(
                f"line {item.line}: these may be a matrix and its vector, or two rows; "
                "name them with `A =` and `b =`, or put brackets around both rows"
            )
        if " " in item.joints:
            raise InputError(
                f"line {item.line}: brackets stand side by side that are not intervals; "
                "an interval is [a, b], and rows are parted by commas, semicolons or line ends"
            )
        return rectangular([_row(x, i) for i, x in enumerate(items)])
    lines = [line for line in item.lines if line]
    return rectangular([_entries(line, i) for i, line in enumerate(lines)])


def _expression(items: list[Item], line: int, scope: Scope) -> Matrix:
    """One item; `midpoint ± radius`; or a product with a number."""
    if len(items) == 1:
        return matrix_of(items[0], scope)
    signs = [x.text if isinstance(x, Word) else "" for x in items]
    if "±" in signs[1:-1]:
        k = signs.index("±", 1)
        mid, radius = (_expression(x, line, scope) for x in (items[:k], items[k + 1 :]))
        return paired(mid, radius, True)
    if len(items) == 3 and signs[1] == "*":
        for factor, other in ((items[0], items[2]), (items[2], items[0])):
            if found := _times(factor, other, scope):
                return found
    raise InputError(f"line {line}: expressions are not evaluated; write the entries out")


def _times(factor: Item, other: Item, scope: Scope) -> Matrix | None:
    """A common scale factor, which is a power of ten; or a radius such as `r*ones(n)`."""
    text = factor.text if isinstance(factor, Word) else None
    number = factor if isinstance(factor, Literal) else _scalar(scope.named.get(text or ""))
    power = power_of_ten(number.a if number else text or "")
    if (number and number.form != "point") or (number is None and power is None):
        return None
    matrix = matrix_of(other, scope.peeking())
    if not isinstance(matrix, Table):
        return None
    scope.used.add(text or "")
    if number and isinstance(other, Group) and other.callee in HELPERS:
        if matrix.has_intervals or matrix.has_percentages:
            return None
        return Table(
            [[Literal("point", product(number.a, x.a)) for x in row] for row in matrix.rows]
        )
    return None if power is None else matrix.times_power_of_ten(power)


def _scalar(matrix: Matrix | None) -> Literal | None:
    return matrix.rows[0][0] if isinstance(matrix, Table) and matrix.shape == (1, 1) else None


def _called(call: Group, scope: Scope) -> Matrix:
    arguments, keywords = _arguments(call)
    callee = call.callee
    declared = keywords.pop("dtype", None)
    symmetric = _flag(keywords.pop("symmetric", None), call)
    found: Matrix | None = None
    if callee in HELPERS:
        found = _helper(call, arguments, scope)
    elif callee == "symmetric" and len(arguments) in (1, 2):
        side = _text(arguments[1]) if len(arguments) == 2 else ":U"
        if side in (":U", ":L"):
            found = _mirrored(_expression(arguments[0], call.line, scope), side == ":U", scope)
    elif callee == "matrix" and arguments and getattr(arguments[0][0], "callee", "") == "c":
        found = _r_matrix(call, arguments, keywords, scope)
    elif len(arguments) == 1:
        found = _expression(arguments[0], call.line, scope)
    elif len(arguments) == 2 and callee in (*_ENDS, *_MIDRAD):
        first, second = (_expression(x, call.line, scope) for x in arguments)
        found = paired(first, second, callee in _MIDRAD)
    elif len(arguments) == 3 and callee in ("matrix", "arb_mat", "fmpq_mat", "fmpz_mat"):
        rows, columns, flat = arguments
        entries = _row(flat[0], 0) if len(flat) == 1 else []
        n = math.isqrt(len(entries))
        if rows == columns == [Literal("point", str(n))] and n * n == len(entries):
            found = Table([entries[i * n : i * n + n] for i in range(n)])
    if keywords:
        name = excerpt(next(iter(keywords)))
        raise InputError(f"line {call.line}: the argument {name} of {callee}(...) is not read")
    if found is None:
        raise InputError(f"line {call.line}: the arguments of {callee}(...) are no square matrix")
    if declared is not None:
        _require_unchanged_by(_text(declared), found, call.line)
    return (
        replace(found, symmetric=True) if symmetric and isinstance(found, Table | Pair) else found
    )


def _arguments(call: Group) -> tuple[list[list[Item]], dict[str, list[Item]]]:
    arguments, keywords = [], {}
    for items in call.arguments:
        text = items[0].text if items and isinstance(items[0], Word) else ""
        if text.endswith("=") and len(items) > 1:
            keywords[text.rstrip(" =")] = items[1:]
        elif items and not (len(items) == 1 and text in _RINGS):
            arguments.append(items)
    for names in (("lower", "upper"), ("mid", "rad")):
        wanted = _ENDS if names[0] == "lower" else _MIDRAD
        if (
            call.callee in wanted
            and len(arguments) < 2
            and set(names[len(arguments) :]) <= {*keywords}
        ):
            arguments += [keywords.pop(name) for name in names[len(arguments) :]]
    return arguments, keywords


def _text(items: list[Item]) -> str:
    return items[0].text if len(items) == 1 and isinstance(items[0], Word) else ""


def _flag(items: list[Item] | None, call: Group) -> bool:
    word = "false" if items is None else _text(items).lower()
    if word not in ("true", "t", "false", "f"):
        raise InputError(
            f"line {call.line}: an argument of {call.callee}(...) must be true or false"
        )
    return word[0] == "t"


def _require_unchanged_by(dtype: str, matrix: Matrix, line: int) -> None:
    if _REAL_TYPE.fullmatch(dtype):
        return
    entries = (x for row in matrix.rows for x in row) if isinstance(matrix, Table) else [None]
    whole = all(x and x.form == "point" and re.fullmatch(r"[+-]?\d++\.?0*+", x.a) for x in entries)
    if not (whole and _INTEGER_TYPE.fullmatch(dtype)):
        raise InputError(
            f"line {line}: dtype={excerpt(dtype)} may change the entries; leave it out"
        )


def _mirrored(matrix: Matrix, upper: bool, scope: Scope) -> Matrix | None:
    """Julia's `Symmetric`, which looks at one triangle only."""
    n = matrix.shape[0]
    if matrix.shape != (n, n):
        return None
    if isinstance(matrix, Pair):
        first, second = (_mirrored(x, upper, scope) for x in (matrix.first, matrix.second))
        scope.notes[:] = [x for x in scope.notes if x.kind != "note"]
        return (
            replace(paired(first, second, matrix.midrad), symmetric=True)
            if first and second
            else None
        )
    assert isinstance(matrix, Table)
    given = matrix.rows
    rows = [[given[i][j] if (i <= j) == upper else given[j][i] for j in range(n)] for i in range(n)]
    if rows != given:
        text = f"the entries {'below' if upper else 'above'} the diagonal, which Symmetric ignores"
        scope.notes.append(Aside("unread", text))
    if not matrix.has_intervals:
        text = "Symmetric holds numbers here, so a box around them is symmetric only by --symmetric"
        scope.notes.append(Aside("note", text))
    return replace(matrix, rows=rows, symmetric=matrix.has_intervals)


def _r_matrix(
    call: Group, arguments: list[list[Item]], keywords: dict[str, list[Item]], scope: Scope
) -> Table | None:
    """R's `matrix(c(...), nrow, ncol, byrow)`, which fills column by column unless told."""
    flat = _expression(arguments[0], call.line, scope)
    sizes = arguments[1:] + [keywords.pop(key) for key in ("nrow", "ncol") if key in keywords]
    by_rows = _flag(keywords.pop("byrow", None), call)
    assert isinstance(flat, Table)
    n = math.isqrt(flat.shape[1])
    if n * n != flat.shape[1] or not sizes or set(_counts(sizes, call, scope)) != {n}:
        return None
    entries = flat.rows[0]
    return Table([entries[i * n : i * n + n] if by_rows else entries[i::n] for i in range(n)])


def _helper(call: Group, arguments: list[list[Item]], scope: Scope) -> Table | None:
    """The small functions that go into a radius or a matrix: `ones`, `eye`, `abs`, R's `c`."""
    callee = call.callee
    if not arguments:
        return None
    if callee in ("c", "rbind", "cbind"):
        parts = [_expression(x, call.line, scope) for x in arguments]
        rows = [x.rows[0] for x in parts if isinstance(x, Table) and x.shape[0] == 1]
        if len(rows) < len(parts):
            return None
        if callee == "c":
            return Table([[x for row in rows for x in row]])
        table = rectangular(rows)
        return table if callee == "rbind" else Table([list(x) for x in zip(*rows, strict=True)])
    if callee in ("abs", "size", "length", "len", "ones_like", "zeros_like"):
        matrix = _expression(arguments[0], call.line, scope.peeking())
        shape = [Literal("point", str(k)) for k in matrix.shape]
        if callee == "size" and arguments[1:] in ([[_ONE]], [[Literal("point", "2")]]):
            return Table([[shape[arguments[1] != [_ONE]]]])
        if len(arguments) > 1:
            return None
        if callee == "abs":
            plain = isinstance(matrix, Table) and not (matrix.has_intervals or matrix.printout)
            rows = matrix.rows if plain and isinstance(matrix, Table) else []
            return (
                Table([[x._replace(a=x.a.lstrip("+-")) for x in row] for row in rows])
                if rows
                else None
            )
        if callee.endswith("_like"):
            return _filled(matrix.shape, _ONE if callee == "ones_like" else _ZERO, scope)
        return (
            Table([shape])
            if callee == "size"
            else Table([shape[:1]])
            if len({*shape}) == 1
            else None
        )
    value: Literal | None = _ZERO if callee in ("zeros", "eye", "identity") else _ONE
    if callee == "fill" and len(arguments) > 1:
        value = _scalar(_expression(arguments.pop(0), call.line, scope))
    sizes = _counts(arguments, call, scope)
    if value is None or len(sizes) not in (1, 2):
        return None
    is_vector = len(sizes) == 1 and (
        callee == "fill" or (call.module and callee in ("ones", "zeros"))
    )
    table = _filled((sizes[0], 1 if is_vector else sizes[-1]), value, scope)
    for k in range(min(table.shape) if callee in ("eye", "identity") else 0):
        table.rows[k][k] = _ONE
    return table


def _filled(shape: tuple[int, int], value: Literal, scope: Scope) -> Table:
    scope.limits.require_order(max(shape))
    scope.filled.append(shape[0] * shape[1])
    if sum(scope.filled) > 2 * scope.limits.order**2:
        scope.limits.refuse("order", "the size of all the constant matrices together")
    return Table([[value] * shape[1] for _ in range(shape[0])])


def _counts(arguments: list[list[Item]], call: Group, scope: Scope) -> list[int]:
    """The sizes in `ones(2)`, `ones(n, n)`, `ones((2, 2))`, `ones(size(A))`, `ones(A.shape)`."""
    texts: list[str] = []
    for items in arguments:
        owner = scope.named.get(_text(items).removesuffix(".shape"))
        if owner and _text(items).endswith(".shape"):
            texts += map(str, owner.shape)
        elif len(items) == 1 and isinstance(items[0], Group) and not items[0].callee:
            texts += map(str, _counts([[x] for x in items[0].items], call, scope))
        else:
            sizes = _expression(items, call.line, scope)
            for x in sizes.rows[0] if isinstance(sizes, Table) and sizes.shape[0] == 1 else [None]:
                texts += [x.a, x.b] if x and _is_short_row(x) else [x.a if x and not x.b else ""]
    if not all(re.fullmatch(r"[1-9]\d{0,8}", text) for text in texts):
        raise InputError(f"line {call.line}: the size in {call.callee}(...) must be a count")
    return list(map(int, texts))


def _is_short_row(item: Item) -> bool:
    """Whether an interval `[a, b]` could as well be a row of two numbers."""
    if not isinstance(item, Literal):
        return False
    return item.form == "ends" and item.mark in ("[]", "()") and not item.suffix


def _has_point(item: Item) -> bool:
    """mpmath prints a 1×1 matrix as [[1.0, 2.0]]."""
    return isinstance(item, Literal) and "." in item.a and "." in item.b


def _two_short_rows(group: Group) -> bool:
    items = group.items
    return len(items) == 2 and all(map(_is_short_row, items)) and " " not in group.joints


def _row(item: Item, i: int) -> list[Literal]:
    if isinstance(item, Literal) and _is_short_row(item):
        return [Literal("point", item.a), Literal("point", item.b)]
    if not isinstance(item, Group):
        return _entries([item], i)
    if (item.callee and item.opener == "(") or (";" in item.joints and item.opener != "("):
        raise InputError(f"line {item.line}: a matrix stands where a row is needed")
    return _entries(item.items, i)


def _entries(items: list[Item], i: int) -> list[Literal]:
    entries = []
    for j, item in enumerate(items):
        if isinstance(item, Group):
            item = _spread_interval(item) or Word(f"{item.callee}{item.opener}…", item.line)
        if isinstance(item, Word):
            raise unreadable(item.text, i, j, item.line)
        entries.append(item)
    return entries


def _spread_interval(group: Group) -> Literal | None:
    """An interval whose ends are quoted, or stand on lines of their own."""
    ends = [x for x in group.items if isinstance(x, Literal) and x.form == "point" and not x.mark]
    if group.callee or len(group.items) != 2 or len(ends) != 2 or not group.joints <= {",", " "}:
        return None
    return Literal("ends", ends[0].a, ends[1].a, "()")
