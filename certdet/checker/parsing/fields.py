"""A value in a certificate, with its place. Rules read their hints only through this class."""

from itertools import groupby
from typing import Any

from flint import fmpq, fmpq_mat

from certdet.checker.errors import Invalid
from certdet.checker.limits import expand, spend
from certdet.checker.parsing import literals


class Field:
    """Any JSON value. Each accessor returns what its name says, or raises Invalid."""

    __slots__ = ("_key", "_parent", "_value")

    def __init__(self, value: Any, parent: "Field | None" = None, key: str | int = "") -> None:
        self._value, self._parent, self._key = value, parent, key

    def __contains__(self, key: str) -> bool:
        """Whether this object has the key, with a value other than null."""
        return self._typed(dict, "an object").get(key) is not None

    def __getitem__(self, key: str) -> "Field":
        """The value of a required key."""
        field = Field(self._typed(dict, "an object").get(key), self, key)
        field.need(field._value is not None, "is missing")
        return field

    def get(self, key: str) -> "Field | None":
        """The value of an optional key."""
        return self[key] if key in self else None  # noqa: SIM401

    def keys(self) -> list[str]:
        """The keys of an object."""
        return list(self._typed(dict, "an object"))

    def is_a(self, kind: type) -> bool:
        """Whether the value is a dict, a list, a str, an int or a bool, as asked."""
        return isinstance(self._value, list | tuple) if kind is list else type(self._value) is kind

    def items(self, length: int | None = None) -> list["Field"]:
        """The items of a list, which must have this length if one is given."""
        values = self._list(length)
        spend(len(values))
        return [Field(value, self, k) for k, value in enumerate(values)]

    def _list(self, length: int | None) -> list[Any]:
        values = self._typed(list, "a list")
        self.need(length in (None, len(values)), f"has {len(values)} items, and needs {length}")
        return values

    def text(self, length: int | None = None, alphabet: str | None = None) -> str:
        """A string, of this length and these characters if they are given."""
        value: str = self._typed(str, "a string")
        self.need(length in (None, len(value)), f"has {len(value)} characters, and needs {length}")
        self.need(not alphabet or set(value) <= set(alphabet), f"may hold only {alphabet!r}")
        return value

    def flag(self) -> bool:
        """True or false."""
        return bool(self._typed(bool, "true or false"))

    def sign(self) -> int:
        """The integer 1 or -1."""
        self.need(self._typed(int, "1 or -1") in (1, -1), "must be 1 or -1")
        return int(self._value)

    def index(self, count: int) -> int:
        """An integer from 0 to `count` - 1."""
        self.need(0 <= self._typed(int, "an index") < count, "is out of range")
        return int(self._value)

    def indices(self, count: int) -> list[int]:
        """A list of distinct indices below `count`. It may be empty."""
        values = [item.index(count) for item in self.items()]
        self.need(len(set(values)) == len(values), "repeats an index")
        return values

    def number(self) -> fmpq:
        """A finite rational."""
        if self.is_a(int):
            expand(self._value.bit_length() * 3 // 10, 0)
            return fmpq(self._value)
        value = literals.parse(self._typed(str, "an exact number"))
        self.need(value is not None, "is not an exact number")
        return value

    def vector(self, length: int) -> list[fmpq]:
        """A list of so many rationals."""
        return [item.number() for item in self.items(length)]

    def nonzeros(self, length: int) -> dict[int, fmpq]:
        """The same by index, without its zeros. The text "0", which fills sparse rows, is quick."""
        values = self._list(length)
        listed = [k for k, value in enumerate(values) if value != "0"]
        spend(len(listed) + length // 16)
        return {k: x for k in listed if (x := Field(values[k], self, k).number())}

    def matrix(self, rows: int, columns: int) -> fmpq_mat:
        """A matrix of this shape, given by rows."""
        return fmpq_mat(rows, columns, [x for row in self.items(rows) for x in row.vector(columns)])

    def place(self) -> str:
        """The path from the top of the file, as in `proof.max.lower*3.blocks[1]`."""
        keys, field = [], self
        while field._parent is not None:
            keys.append(f"[{field._key}]" if isinstance(field._key, int) else f".{field._key}")
            field = field._parent
        runs = [(key, len(list(run))) for key, run in groupby(reversed(keys))]
        parts = [f"{key}*{count}" if count > 2 else key * count for key, count in runs]
        return "".join(parts).lstrip(".") or "the certificate"

    def need(self, condition: object, failure: str) -> None:
        """A condition on this value. The message begins with its place."""
        if not condition:
            raise Invalid(f"{self.place()} {failure}")

    def _typed(self, kind: type, name: str) -> Any:
        if type(self._value) is not kind:
            self.need(self.is_a(kind), f"must be {name}")
        return self._value
