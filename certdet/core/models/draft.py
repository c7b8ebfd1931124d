"""Collecting the parts of a model, from text, numbers and SymPy's expressions."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from certdet.core.end_arrays import as_entries
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.models.builder import Builder
from certdet.core.models.graph import Graph, extract
from certdet.core.models.parameters import Constant, Parameter
from certdet.core.models.parser import ReadNumber, parse, read_name
from certdet.core.models.ranges import Range, is_doubtful, is_range, read_range
from certdet.core.rationals import parse_number, to_rational


@dataclass(frozen=True)
class Expressions:
    """A model as certdet's own layers compute with it. An expression is a place in `graph`."""

    order: int
    parameters: tuple[Parameter, ...]
    graph: Graph
    """Just the steps that the entries and the right-hand side need."""
    entries: tuple[tuple[int, int, int], ...]
    """Row, column and expression of each entry that is not the number 0, row by row."""
    rhs: tuple[int, ...] | None
    lets: tuple[tuple[str, int], ...] = field(compare=False)
    """The names that were given to expressions. They serve only messages and printing."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Name the place in the message of any bad input that is met in this block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def name_of(key: Any) -> str:
    """The name that a string or a SymPy symbol declares."""
    if isinstance(key, str):
        return read_name(key)
    from certdet.core.models.symbolic import symbol_name

    return symbol_name(key)


def _pairs(given: Any, what: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{what} must map names to values, and is {excerpt(given)}")
    return (given or {}).items()


class Draft:
    """A model that is being put together: first its names, then its entries, and `finish`.

    `read_number` gives the value of a number in text. `read_interval` may know more notations
    for a range: it gives the two ends, or None. `places` says where names were declared.
    """

    def __init__(
        self,
        ranges: Any,
        let: Any = None,
        read_number: ReadNumber = parse_number,
        read_interval: Callable[[str], Any] = lambda text: None,
        places: Mapping[str, str] | None = None,
    ) -> None:
        self.builder, self._read_number, self._places = Builder(), read_number, places or {}
        self._read_interval = read_interval
        self.names: dict[str, int | None] = {}
        self.entries: dict[tuple[int, int], int] = {}
        self._ranges: dict[str, Range] = {}
        self._lets: dict[str, int] = {}
        self._rhs: tuple[int, ...] | None = None
        given = [(self._declare(key), value) for key, value in _pairs(ranges, "the parameters")]
        lets = [(self._declare(key), value) for key, value in _pairs(let, "let")]
        for name, value in given:
            with self._at("parameter", name):
                self.names[name] = self._parameter(name, self._translated(value))
        for name, value in lets:
            with self._at("let", name):
                self.names[name] = self._lets[name] = self.expression(value)
        self._parameters = []
        for name, written in self._ranges.items():
            with self._at("parameter", name):
                self._parameters.append(self._with_ends(name, written))

    def _at(self, kind: str, name: str) -> Any:
        where = f"{self._places[name]}, " if name in self._places else ""
        return located(f"{where}{kind} {excerpt(name)}")

    def _declare(self, key: Any) -> str:
        name = name_of(key)
        if name in self.names:
            raise InputError(f"the name {excerpt(name)} is declared twice")
        self.names[name] = None
        return name

    def _translated(self, value: Any) -> Any:
        return (isinstance(value, str) and self._read_interval(value)) or value

    def _parameter(self, name: str, value: Any) -> int:
        place = self.builder.parameter(len(self._ranges))
        self._ranges[name] = written = read_range(value)
        return self.builder.radians(place) if written.unit else place

    def _with_ends(self, name: str, written: Range) -> Parameter:
        builder = self.builder
        first, second = self.expression(written.first), self.expression(written.second)
        if not (builder.is_constant(first) and builder.is_constant(second)):
            raise InputError("a range cannot depend on a parameter")
        if written.form != "ends":
            if self._constant(second).compare(Fraction(0)) == -1:
                raise InputError("the radius is negative")
            if written.form == "percent":
                share = builder.step("div", second, builder.number(Fraction(100)))
                second = builder.step("mul", share, builder.step("abs", first))
            first, second = builder.step("sub", first, second), builder.step("add", first, second)
        return Parameter(name, self._constant(first), self._constant(second), written.unit)

    def _constant(self, place: int) -> Constant:
        return Constant(extract(self.builder.nodes, [place])[0])

    @cached_property
    def _sympy(self) -> Any:
        from certdet.core.models.symbolic import SympyReader

        return SympyReader(self.builder, self.names)

    def expression(self, value: Any) -> int:
        """Add text, a number or a SymPy expression to the graph."""
        if isinstance(value, str):
            if value == "0":
                return self.builder.zero
            if is_doubtful(value):
                raise InputError(f"{excerpt(value)} may be a sum or a range; write ± for a range")
            return parse(value, self.builder, self.names, self._read_number)
        if hasattr(type(value), "free_symbols") and hasattr(value, "is_Atom"):
            return self._sympy.read(value)
        if value is None:
            raise InputError("the value is missing")
        if is_range(value):
            raise InputError(f"an expression is needed, not {excerpt(value)}")
        return self.builder.number(to_rational(value))

    def _cell(self, value: Any, name: str) -> int:
        """An expression; or an interval, which is a new parameter that no expression can name."""
        if not is_range(value := self._translated(value)):
            return self.expression(value)
        while name in self.names:
            name += "_"
        place = self._parameter(name, value)
        self._parameters.append(self._with_ends(name, self._ranges[name]))
        return place

    def set_entry(self, row: int, column: int, value: Any) -> None:
        try:
            if (row, column) in self.entries:
                raise InputError("the entry is given twice")
            self.entries[row, column] = self._cell(value, f"a{row + 1}_{column + 1}")
        except InputError as error:
            raise type(error)(f"{entry_name(row, column)}: {error}") from None

    def set_rhs(self, values: Any) -> None:
        """Take the right-hand side: a list, an array or a SymPy vector. None means none."""
        if values is None:
            return
        with located("rhs"):
            values = as_entries(values, 1)
        if len(shape := getattr(values, "shape", ())) == 2 and 1 in shape:
            values = [x for row in values.tolist() for x in row]
        elif hasattr(values, "tolist"):
            values = values.tolist()
        if not isinstance(values, list | tuple):
            raise InputError(f"rhs must be a list, not {excerpt(values)}")
        places = []
        for i, value in enumerate(values, 1):
            with located(f"rhs, entry {i}"):
                places.append(self._cell(value, f"b{i}"))
        self._rhs = tuple(places)

    def unused_lets(self) -> list[str]:
        """The definitions on which no entry depends, constants aside."""
        used = extract(self.builder.nodes, [*self.entries.values(), *(self._rhs or ())])[1]
        return [
            name
            for name, place in self._lets.items()
            if place not in used and not self.builder.is_constant(place)
        ]

    def finish(self, order: int) -> Expressions:
        if self._rhs is not None and len(self._rhs) != order:
            raise InputError(f"rhs has {len(self._rhs)} entries, and the matrix has order {order}")
        cells = sorted((*at, x) for at, x in self.entries.items() if x != self.builder.zero)
        graph, new = extract(self.builder.nodes, [*(x for _, _, x in cells), *(self._rhs or ())])
        return Expressions(
            order,
            tuple(self._parameters),
            graph,
            tuple((row, column, new[x]) for row, column, x in cells),
            None if self._rhs is None else tuple(new[x] for x in self._rhs),
            tuple((name, new[x]) for name, x in self._lets.items() if x in new),
        )
