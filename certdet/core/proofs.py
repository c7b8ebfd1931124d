"""The steps of a proof as typed records, and their JSON. The rules are in `exact/rules.py`.

A record holds its numbers as the solver has them. They become text only when a certificate or a
checkpoint is written, so a step that is never needed costs almost nothing.
"""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from certdet.core.json_text import NumberRows
from certdet.core.printing import exact_text

Json = Any
"""What `json.loads` can return."""

_MANY_FLOATS = 1000


@dataclass(eq=False)
class Record:
    """A part of a proof. Its JSON has a key for each field that is not None."""

    inline: ClassVar[bool] = False
    """Whether its keys join those of the record that holds it."""

    def to_json(self) -> Json:
        content: dict[str, Json] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Record) and value.inline:
                content |= value.to_json()
            elif value is not None:
                content[field.name] = _written(value)
        return content


@dataclass(eq=False)
class Step(Record):
    """One use of a rule, with the steps that it rests on."""

    rule: ClassVar[str]

    def to_json(self) -> Json:
        return {"rule": self.rule} | super().to_json()


@dataclass(eq=False)
class Floats(Record):
    """A finite float array, which is written exactly, in hexadecimal.

    Entry (i, j) of a matrix is times 2^(rows[i] + columns[j]), and entry j of a vector is times
    2^columns[j]. That undoes the equilibration of a box.
    """

    values: np.ndarray | float
    rows: np.ndarray | int = 0
    columns: np.ndarray | int = 0

    def to_json(self) -> Json:
        return self._text

    @cached_property
    def _text(self) -> Json:
        rows = np.reshape(self.rows, (-1, 1)) if np.ndim(self.values) == 2 else 0
        if np.ndim(self.values) == 2 and np.size(self.values) > _MANY_FLOATS:
            return _hex_rows(np.asarray(self.values), rows + self.columns)
        text = np.frompyfunc(hex_text, 2, 1)(self.values, rows + self.columns)
        return text if isinstance(text, str) else text.tolist()


@dataclass(eq=False)
class Signs(Record):
    """A vector of -1, 0 and 1 as one string of "-", "." and "+"; a matrix as a list of those."""

    values: np.ndarray

    def to_json(self) -> Json:
        if self.values.ndim == 1:
            return signs_text(self.values)
        return [signs_text(row) for row in self.values]


_MARKS = np.frombuffer(b".+-", dtype=np.uint8)
_SIGNS_OF_MARKS = bytes.maketrans(b".+-", b"\x00\x01\xff")


def signs_text(signs: np.ndarray) -> str:
    """An array of -1, 0 and 1 as "-", "." and "+", row after row."""
    return _MARKS[signs].tobytes().decode()


def parse_signs(text: str, shape: tuple[int, ...]) -> np.ndarray:
    """The int8 array that `signs_text` wrote. Raises ValueError for any other text."""
    if text.strip(".+-"):
        raise ValueError("not a string of signs")
    signs = bytearray(text.encode().translate(_SIGNS_OF_MARKS))
    return np.frombuffer(signs, dtype=np.int8).reshape(shape)


def hex_text(value: float, shift: int = 0) -> str:
    """value · 2^shift as a hexadecimal literal, whose exponent may be beyond binary64's."""
    if value == 0:
        return "0"
    digits, _, exponent = float(value).hex().partition("p")
    return f"{digits.rstrip('0').rstrip('.')}p{int(exponent) + shift}"


def _hex_rows(values: np.ndarray, shifts: Any) -> NumberRows:
    """The same numbers as `hex_text` gives, several times sooner, as odd integers times powers."""
    fractions, powers = np.frexp(values)
    whole = np.ldexp(fractions, 53).astype(np.int64)
    spare = np.maximum(np.frexp(whole & -whole)[1] - 1, 0)
    rows = zip((whole >> spare).tolist(), (powers + spare - 53 + shifts).tolist(), strict=True)
    return NumberRows(
        [f"{hex(x)}p{e}" if x else "0" for x, e in zip(*r, strict=True)] for r in rows
    )


def _written(value: Any) -> Json:
    """An int is a count or an index, and stays a number. A Fraction becomes a literal."""
    if isinstance(value, Record):
        return value.to_json()
    if isinstance(value, Fraction):
        return exact_text(value)
    if isinstance(value, list | tuple):
        return [_written(item) for item in value]
    return int(value) if isinstance(value, np.integer) else value
