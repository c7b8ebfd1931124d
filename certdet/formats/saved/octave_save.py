"""The text that Octave's `save` writes. Its numbers are binary64, or integers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import gmpy2
import numpy as np

from certdet.core.budget import paced
from certdet.core.errors import InputError, excerpt
from certdet.core.rationals import float_nearest
from certdet.formats.decimals import Numbers
from certdet.formats.decoding import at
from certdet.formats.options import Options
from certdet.formats.pieces import Pieces
from certdet.formats.saved.arrays import matrices

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (.*)$", re.M)
_KEY = re.compile(r"^[#%](?: (\w+): (.*)|.*)$", re.M)
_NUMERIC = re.compile(
    r"(float |u?int\d+ |bool |sparse (?:bool )?)?(diagonal )?(matrix|scalar)|bool"
)
_INTEGER = re.compile(r"-?\d{1,20}", re.A)


@dataclass
class _Record:
    name: str
    kind: str
    line: int
    data: str
    keys: dict[str, str] = field(default_factory=dict)

    def count(self, key: str) -> int:
        return _count(self.keys.get(key, ""), f"`# {key}:`")


def _count(text: str, what: str) -> int:
    if not re.fullmatch(r"\d{1,12}", text.strip(), re.A):
        raise InputError(f"{what} needs a count, not {excerpt(text)}")
    return int(text)


def read(text: str, options: Options) -> Pieces:
    """The matrices of every variable."""
    records, found = _records(text), []
    for record in records:
        try:
            values = _values(record, record.name, records, options, 1)
            for name, value in values or [(record.name, None)]:
                found += matrices(name, value, options)
        except InputError as error:
            raise at(f"{excerpt(record.name)}, from line {record.line}", error) from None
    return found


def _records(text: str) -> Iterator[_Record]:
    starts, line, position = list(_START.finditer(text)), 1, 0
    for start, end in zip(starts, [x.start() for x in starts[1:]] + [len(text)], strict=True):
        line += text.count("\n", position, start.start())
        position, body = start.start(), text[start.end() : end]
        kind = start[2].strip().removeprefix("global ")
        keys = {key: value for key, value in _KEY.findall(body) if key}
        yield _Record(start[1].strip(), kind, line, _KEY.sub("", body), keys)


def _values(
    record: _Record, name: str, rest: Iterator[_Record], options: Options, depth: int
) -> list[tuple[str, object]]:
    """The arrays of a record, and of those that follow as its fields or cells."""
    if depth > options.limits.nesting:
        options.limits.refuse("nesting", "the depth of the structures")
    if _NUMERIC.fullmatch(record.kind):
        return [(name, _numeric(record, options))]
    if record.kind in ("string", "sq_string"):
        return [(name, np.array(record.data.strip()[:1000]))]
    if "complex" in record.kind and "rows" in record.keys:
        return [(name, np.broadcast_to(1j, _shape(record, options)[0]))]
    if record.kind == "cell":
        count = math.prod(_shape(record, options)[0])
    elif record.kind in ("class", "struct", "scalar struct"):
        count = record.count("length")
    else:  # an anonymous function is followed by the variables that it captured
        count = record.count("length") if "length" in record.keys and "handle" in record.kind else 0
    values = []
    for _ in range(count):
        child = next(rest, None)
        if child is None:
            raise InputError("the file is cut short")
        # An infsupdec object holds its decorations, and an infsup object as a field.
        inner = name if record.kind == "cell" or child.name == "infsup" else f"{name}.{child.name}"
        found = _values(child, inner, rest, options, depth + 1)
        if not (record.kind == "class" and child.name == "dec") and "handle" not in record.kind:
            values += found
    return values


def _shape(record: _Record, options: Options) -> tuple[list[int], list[str]]:
    """A record's size, and the words of its data."""
    words = record.data.split()
    if "rows" in record.keys:
        shape = [record.count("rows"), record.count("columns")]
    elif "ndims" in record.keys:
        dimensions = min(record.count("ndims"), 32)
        shape, words = [_count(x, "a size") for x in words[:dimensions]], words[dimensions:]
    else:
        shape = [1, 1]
    if len(shape) < 2:
        raise InputError("the size is missing")
    options.limits.require_order(min(shape))
    if max(shape) > options.limits.bytes:
        options.limits.refuse("bytes", "the size")
    return shape, words


def _numeric(record: _Record, options: Options) -> object:
    shape, words = _shape(record, options)
    sparse, diagonal = "sparse" in record.kind, "diagonal" in record.kind
    needed = 3 * record.count("nnz") if sparse else min(shape) if diagonal else math.prod(shape)
    if len(words) != needed or ((sparse or diagonal) and len(shape) != 2):
        raise InputError(f"{needed} numbers are declared, and {len(words)} are there")
    numbers = Numbers(options.limits)
    if "int" in record.kind:
        if not all(map(_INTEGER.fullmatch, words)):
            raise InputError("an entry of an integer matrix is no integer")
        bounds = np.iinfo(np.uint64 if "uint" in record.kind else np.int64)
        if not all(bounds.min <= int(x) <= bounds.max for x in words):
            raise InputError("an entry of an integer matrix is out of range")
        values = np.array([int(x) for x in words], dtype=bounds.dtype)
    else:
        single = "float" in record.kind
        values = np.array(
            [_float(x, numbers, single) for x in paced(words[2::3] if sparse else words)]
        )
    if not (sparse or diagonal):
        return values.reshape(shape, order="C" if "rows" in record.keys else "F")
    from scipy.sparse import coo_array

    places = [range(len(values))] * 2
    if sparse:
        places = [[_count(x, "an index") - 1 for x in words[k::3]] for k in (0, 1)]  # type: ignore[misc]
    inside = all(0 <= k < size for ks, size in zip(places, shape, strict=True) for k in ks)
    if not inside or len(set(zip(*places, strict=True))) < len(values):
        raise InputError("an index is out of range, or occurs twice")
    return coo_array((values, tuple(np.array(ks, dtype=np.int64) for ks in places)), shape=shape)


def _float(text: str, numbers: Numbers, single: bool) -> float:
    if text.lower() in ("nan", "na"):
        return math.nan
    value = numbers.extended(text)
    if isinstance(value, float):
        return value
    return (
        float(gmpy2.mpfr(gmpy2.mpq(value), 0, gmpy2.ieee(32))) if single else float_nearest(value)
    )
