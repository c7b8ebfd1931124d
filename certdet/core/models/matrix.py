"""The model: a matrix whose entries are expressions in parameters."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Self

from certdet.core import display
from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.models.cells import cells_of
from certdet.core.models.document import to_document
from certdet.core.models.draft import Draft, Expressions, located, name_of
from certdet.core.models.exact import Exact
from certdet.core.models.graph import Graph
from certdet.core.models.parameters import Parameter
from certdet.core.models.parser import suggestion
from certdet.core.precision import ball_precision
from certdet.core.printing import exact_text
from certdet.core.rationals import to_rational

_MOST_SHOWN = 6


class ParametricMatrix(display.Shown):
    """A model: the matrices that `entries` gives as each parameter moves over its range.

    `entries` is a square SymPy matrix, or rows of strings, numbers and SymPy expressions. An entry
    may also be an interval, which becomes a parameter of its own. `ranges` maps each name or SymPy
    symbol to a pair of ends, or to text such as "1000 ± 1%" or "[-15, 15] deg". `let` defines
    further names, in order. `rhs` is the right-hand side of a linear system.

    A float counts as its binary value, and a decimal in a string is exact. A model is immutable.
    Bad input raises InputError, which names the place. See docs/reference/models.md.

    >>> springs = ParametricMatrix(
    ...     [["k1 + k2", "-k2"], ["-k2", "k2"]], {"k1": (990, 1010), "k2": "1000 ± 1%"}
    ... )
    >>> springs
    <ParametricMatrix of order 2; k1 in [990, 1010], k2 in [990, 1010]>
    >>> springs.member({"k1": 990, "k2": 1000})[0]
    (Fraction(1990, 1), Fraction(-1000, 1))
    """

    _source: Any = None
    """What the reader of a file has to say. No solver looks at it."""

    @guarded
    def __init__(
        self, entries: Any, ranges: Any = None, *, let: Any = None, rhs: Any = None
    ) -> None:
        draft = Draft(ranges, let)
        order, cells = cells_of(entries, "the matrix")
        for cell in cells:
            draft.set_entry(*cell)
        draft.set_rhs(rhs)
        self._expressions = draft.finish(order)

    @classmethod
    def _of(cls, expressions: Expressions) -> Self:
        model = cls.__new__(cls)
        model._expressions = expressions
        return model

    @classmethod
    @guarded
    def affine(cls, constant: Any, terms: Any, ranges: Any, *, rhs: Any = None) -> Self:
        """The model `constant` + Σ p·`terms[p]`, from NumPy or SciPy sparse matrices, or rows.

        `ranges` and `rhs` are as for the class, and each key of `terms` needs a range. Only nonzero
        entries are stored. Raises InputError if the matrices differ in order, or hold anything but
        finite real numbers.

        >>> ParametricMatrix.affine([[2, 0], [0, 2]], {"k": [[1, -1], [-1, 1]]}, {"k": (1, 3)}
        ... ).to_json()["entries"]
        [['2 + k', '-k'], ['-k', '2 + k']]
        """
        if not isinstance(terms, Mapping):
            raise InputError(f"the terms must map names to matrices, and are {excerpt(terms)}")
        draft = Draft(ranges)
        parts = [("the constant term", draft.builder.one, constant)]
        for key, matrix in terms.items():
            if (factor := draft.names.get(name := name_of(key))) is None:
                raise InputError(f"{excerpt(name)} has no range{suggestion(name, draft.names)}")
            parts.append((f"the term of {excerpt(name)}", factor, matrix))
        sums: dict[tuple[int, int], list[tuple[Fraction, int]]] = defaultdict(list)
        order = 0
        for title, factor, matrix in parts:
            size, cells = cells_of(matrix, title)
            if size != (order := order or size):
                raise InputError(f"{title} has order {size}, and the constant term has {order}")
            for row, column, value in cells:
                try:
                    if coefficient := to_rational(value):
                        sums[row, column].append((coefficient, factor))
                except InputError as error:
                    raise InputError(f"{title}, {entry_name(row, column)}: {error}") from None
        draft.entries = {at: draft.builder.combination(added) for at, added in sums.items()}
        draft.set_rhs(rhs)
        return cls._of(draft.finish(order))

    @classmethod
    def from_box(cls, box: IntervalMatrix) -> Self:
        """The model with the members of `box`. Raises InputError for anything but a box.

        Each entry that is not a point becomes a parameter, such as a1_2 for row 1 and column 2.
        In a symmetric box it serves the mirror entry too.

        >>> ParametricMatrix.from_box(IntervalMatrix([[1, 2], [2, 1]], [[1, 3], [3, 1]], True))
        <ParametricMatrix of order 2; a1_2 in [2, 3]>
        """
        box = require_matrix(box)
        draft = Draft(None)
        for i, (lows, highs) in enumerate(zip(box.lower, box.upper, strict=True)):
            for j, (low, high) in enumerate(zip(lows, highs, strict=True)):
                if (low or high) and not (box.symmetric and j < i):
                    draft.set_entry(i, j, low if low == high else (low, high))
                    if box.symmetric:
                        draft.entries[j, i] = draft.entries[i, j]
        return cls._of(draft.finish(box.order))

    @property
    def expressions(self) -> Expressions:
        """The form that certdet's own layers compute with. This is not public."""
        return self._expressions

    @property
    def order(self) -> int:
        """The number of rows."""
        return self._expressions.order

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Each parameter's `name`, `lower`, `upper` and `unit`, in the order of declaration."""
        return self._expressions.parameters

    def member(self, point: Mapping[Any, Any]) -> tuple[tuple[Fraction, ...], ...] | None:
        """The matrix at a point, as rows of Fractions; None unless all are found to be rational.

        `point` maps each parameter to a number within its range, in its unit. Raises InputError
        for any other point, and for one at which the model is found to be undefined.

        >>> ParametricMatrix([["sin(t)"]], {"t": "[0, 90] deg"}).member({"t": 30})
        ((Fraction(1, 2),),)
        """
        with ball_precision(128):
            values = self._expressions.graph.evaluate(Exact(), self._values(point))
        rows = [[Fraction(0)] * self.order for _ in range(self.order)]
        for i, j, x in self._expressions.entries:
            if not isinstance(values[x], Fraction):
                return None
            rows[i][j] = values[x]
        return tuple(map(tuple, rows))

    def _values(self, point: Mapping[Any, Any]) -> list[Fraction]:
        if not isinstance(point, Mapping):
            raise InputError(f"a point must map names to numbers, and is {excerpt(point)}")
        given = {key if isinstance(key, str) else name_of(key): x for key, x in point.items()}
        values = []
        for parameter in self.parameters:
            with located(f"parameter {excerpt(parameter.name)}"):
                if parameter.name not in given:
                    raise InputError("it has no value")
                values.append(to_rational(given.pop(parameter.name)))
                if values[-1] not in parameter:
                    raise InputError(f"{excerpt(exact_text(values[-1]))} is outside its range")
        if given:
            raise InputError(f"{excerpt(next(iter(given)))} is not a parameter")
        return values

    def to_json(self) -> dict[str, Any]:
        """The model as the object of a model file, which reads back to an equal model."""
        return to_document(self._expressions)

    def to_sympy(self) -> Any:
        """The matrix in SymPy, in plain symbols of the parameters' names and in their units.

        SymPy simplifies as it builds, so a point where the model is undefined may be lost.

        >>> ParametricMatrix([["cos(t)"]], {"t": "[0, 90] deg"}).to_sympy()
        Matrix([[cos(pi*t/180)]])
        """
        import sympy

        from certdet.core.models.symbolic import Symbolic

        symbols = [sympy.Symbol(parameter.name) for parameter in self.parameters]
        values = self._expressions.graph.evaluate(Symbolic(), symbols)
        matrix = sympy.zeros(self.order)
        for i, j, x in self._expressions.entries:
            matrix[i, j] = values[x]
        return matrix

    def fingerprint(self) -> str:
        """A SHA-256 digest that equal models share, on any machine."""

        def steps(graph: Graph) -> list[Any]:
            return [(op, xs, None if x is None else exact_text(x)) for op, xs, x in graph.nodes]

        parts = self._expressions
        ranges = [
            (p.name, p.unit, steps(p.lower.graph), steps(p.upper.graph)) for p in parts.parameters
        ]
        content = (parts.order, ranges, steps(parts.graph), parts.entries, parts.rhs)
        return hashlib.sha256(ascii(content).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        """Whether the parameters and the expressions are the same; a + b is not b + a."""
        if not isinstance(other, ParametricMatrix):
            return NotImplemented
        return self._expressions == other._expressions

    def __hash__(self) -> int:
        return hash(self._expressions)

    def __repr__(self) -> str:
        shown = [str(parameter) for parameter in self.parameters[:_MOST_SHOWN]]
        if len(self.parameters) > _MOST_SHOWN:
            shown.append(f"and {len(self.parameters) - _MOST_SHOWN} more")
        system = ", with a right-hand side" * (self._expressions.rhs is not None)
        ranges = ", ".join(shown) or "no parameters"
        return f"<ParametricMatrix of order {self.order}{system}; {ranges}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What `load` had to say of its file, such as text that it set aside."""
        return self._source.notes if self._source else ()

    def _tables(self) -> list[display.Table | None]:
        document = to_document(self._expressions)
        if "nonzeros" in document:
            cells = {(i - 1, j - 1): text for i, j, text in document["nonzeros"]}
        else:
            rows = enumerate(document["entries"])
            cells = {(i, j): text for i, row in rows for j, text in enumerate(row)}
        entries = display.matrix_table(
            f"ParametricMatrix of order {self.order}",
            self.order,
            lambda i, columns: [cells.get((i, j), "0") for j in columns],
        )
        lets = [[name, text] for name, text in document.get("let", {}).items()]
        ranges = [[p.name, f"[{p.lower}, {p.upper}] {p.unit}".rstrip()] for p in self.parameters]
        rhs = [[text] for text in document.get("rhs", ())]
        lists = {"with the right-hand side": rhs, "where": lets, "over": ranges}
        tables = [display.list_table(title, rows, True) for title, rows in lists.items() if rows]
        return [entries, *tables, *display.note_tables(self.notes)]
