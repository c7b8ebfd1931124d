"""Results that hold many ranges: those of a system's unknowns, or of an inverse's entries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Literal

from certdet.core import display
from certdet.core.errors import Undecided
from certdet.core.interval import Interval
from certdet.core.printing import exact_text
from certdet.core.proofs import Step
from certdet.core.rationals import Extended
from certdet.core.results import CheckResult, End, Parameters, RegularityResult
from certdet.core.tridiagonal import Rows, rows_to_json

Index = tuple[int, ...]
"""A place in a vector or a matrix, counted from 0. Users see it counted from 1."""
Column = tuple[Fraction, ...]


def shown_index(index: Index) -> int | tuple[int, ...]:
    """An index as users see it: a number, or a row and a column, counted from 1."""
    return index[0] + 1 if len(index) == 1 else tuple(k + 1 for k in index)


@dataclass(frozen=True)
class Witness:
    """The member at which a value is taken. `matrix` may be a function that builds it."""

    matrix: Any
    rhs: Column | None = None
    parameters: Parameters | None = None
    vertex: tuple[str, str] | None = None
    """The signs of its rows and of its columns, if they suffice to name it."""

    def rows(self) -> Rows | None:
        return self.matrix() if callable(self.matrix) else self.matrix

    def to_json(self) -> dict[str, Any]:
        rows = self.rows()
        content: dict[str, Any] = {"witness": rows and rows_to_json(rows)}
        if self.rhs is not None:
            content["rhs"] = list(map(exact_text, self.rhs))
        if self.parameters is not None:
            content["parameters"] = {name: exact_text(x) for name, x in self.parameters.items()}
        return content


class RangeEnd(End):
    """One extremum, which lies between `lower` and `upper`.

    Its inner side is taken at the matrix `witness`, with the right-hand side `rhs` if there is one.
    A model's end has `parameters`, and lacks whichever of the other two is irrational.
    """

    def __init__(self, lower: Any, upper: Any, found: Witness | None) -> None:
        super().__init__(lower, upper, found.matrix if found else None)
        self.rhs, self.parameters = (found.rhs, found.parameters) if found else (None, None)
        self._found = found

    def _tables(self, name: str = "end") -> list[display.Table | None]:
        return [self._table(name), display.vector_table("with the right-hand side", self.rhs)]

    def to_json(self, witnesses: bool = False) -> dict[str, Any]:
        """The bracket; with `witnesses`, its member too."""
        content = Interval(self.lower, self.upper).to_json()
        return content | (self._found or Witness(None)).to_json() if witnesses else content


@dataclass(frozen=True, repr=False)
class Range(display.Shown):
    """The least and the greatest value of one number, over all members."""

    min: RangeEnd
    max: RangeEnd

    @property
    def exact(self) -> bool:
        """Whether both ends are known exactly."""
        return self.min.lower == self.min.upper and self.max.lower == self.max.upper

    @property
    def interval(self) -> Interval:
        """The exact range. Raises Undecided unless both ends are exact."""
        if not self.exact:
            raise Undecided(f"the range is not known exactly; it lies within {self.outer}")
        return self.outer

    @property
    def outer(self) -> Interval:
        """An interval that holds the range."""
        return Interval(self.min.lower, self.max.upper)

    @property
    def inner(self) -> Interval:
        """An interval inside the range. Raises Undecided if none is proved."""
        if self.min.upper > self.max.lower:
            raise Undecided("no interval is proved to lie inside the range")
        return Interval(self.min.upper, self.max.lower)

    def to_json(self, witnesses: bool = False) -> dict[str, Any]:
        """The keys `min` and `max`."""
        return {"min": self.min.to_json(witnesses), "max": self.max.to_json(witnesses)}

    def __repr__(self) -> str:
        return f"<Range {'=' if self.exact else 'within'} {self.outer}>"

    def _tables(self) -> list[display.Table | None]:
        head = display.Table(f"range {'=' if self.exact else 'within'} {self.outer}")
        return [head, *self.min._tables("min"), *self.max._tables("max")]


@dataclass(frozen=True, repr=False)
class RangesResult(display.Shown):
    """Many ranges. `status` speaks of the ends that were asked for.

    If it is `singular` there are no ranges, and `regularity` has the evidence.
    """

    key: ClassVar[str]
    """The name of the list in JSON."""
    status: Literal["exact", "converged", "stopped", "singular"]
    _ranges: Mapping[Index, Range]
    method: str | None = None
    reason: str | None = None
    regularity: RegularityResult | None = None
    _proofs: dict[tuple[Index, int], Step] = field(default_factory=dict, compare=False)
    """For an index and a sign s, the proof of the outer bound on s times that number."""

    def _listed(self) -> tuple[Any, ...]:
        """The ranges in order; in rows, if an index has two parts."""
        rows: dict[Index, list[Range]] = {}
        for index in sorted(self._ranges):
            rows.setdefault(index[:-1], []).append(self._ranges[index])
        return tuple(rows[()]) if () in rows else tuple(map(tuple, rows.values()))

    def to_json(self, witnesses: bool = False) -> dict[str, Any]:
        """The object that the command prints under `--json`, with or without `--witnesses`."""

        def written(part: Any) -> Any:
            return part.to_json(witnesses) if isinstance(part, Range) else list(map(written, part))

        if self.status == "singular" and self.regularity is not None:
            evidence = self.regularity.to_json()
            return {"status": evidence.pop("verdict"), **evidence}
        said = {"method": self.method, "reason": self.reason}
        listed = {"status": self.status, self.key: written(self._listed())}
        return listed | {key: text for key, text in said.items() if text}

    def _tables(self) -> list[display.Table | None]:
        title = f"{type(self).__name__}: {self.status}"
        if self.status == "singular" and self.regularity is not None:
            return [display.Table(title), *self.regularity._evidence()]
        title += f", by {self.method}" if self.method else ""
        return [self._table(title), *display.note_tables([self.reason])]

    def _table(self, title: str) -> display.Table:
        rows = [
            [f"{self.key[:-1]} {k}", "=" if x.exact else "within", str(x.outer)]
            for k, x in enumerate(self._listed(), 1)
        ]
        return display.list_table(title, rows, words=True)


class SolutionHull(RangesResult):
    """The range of each unknown of a linear system."""

    key = "unknowns"

    @property
    def unknowns(self) -> tuple[Range, ...]:
        """Empty if the status is `singular`."""
        return self._listed()


class InverseHull(RangesResult):
    """The range of each entry of the inverse."""

    key = "entries"

    @property
    def entries(self) -> tuple[tuple[Range, ...], ...]:
        """Row by row. Empty if the status is `singular`."""
        return self._listed()

    def _table(self, title: str) -> display.Table:
        entries = self.entries

        def row(i: int, columns: list[int]) -> list[str]:
            ranges = (entries[i][j] for j in columns)
            return ["within " * (not x.exact) + display.bounds_text(*x.outer) for x in ranges]

        return display.matrix_table(title, len(entries), row)


class EigenvalueHull(RangesResult):
    """The range of each eigenvalue of a symmetric box."""

    key = "eigenvalues"

    @property
    def eigenvalues(self) -> tuple[Range, ...]:
        """Smallest first."""
        return self._listed()


@dataclass(frozen=True, repr=False)
class RangeCheckResult(CheckResult):
    """Whether a list of claims holds every member's numbers.

    An unsound verdict has the `index` that is missed, counted from 1. The number there is `value`
    if that is rational, and lies in `value_bounds`. For a system, `solution` is the whole vector
    that solves `witness` and `rhs`; for an inverse it is the column in question.
    """

    index: int | tuple[int, ...] | None = None
    value: Fraction | None = None
    value_bounds: Interval | None = None
    rhs: Column | None = None
    solution: Column | None = None
    _regularity: RegularityResult | None = field(default=None, compare=False)
    _end_proofs: dict[tuple[Index, int], Step] = field(default_factory=dict, compare=False)

    @classmethod
    def missed(
        cls,
        index: Index,
        bounds: tuple[Extended, Extended],
        found: Witness,
        solution: Column | None = None,
    ) -> "RangeCheckResult":
        """The unsound verdict, from bounds outside the claim on the number at a member."""
        return cls(
            "unsound",
            found.rows(),
            parameters=found.parameters,
            index=shown_index(index),
            value=Fraction(bounds[0]) if bounds[0] == bounds[1] else None,
            value_bounds=Interval(*bounds),
            rhs=found.rhs,
            solution=solution,
        )

    def _evidence(self) -> list[display.Table | None]:
        if (bounds := self.value_bounds) is None:
            return []
        value = display.bounds_text(bounds.lower, bounds.upper, 10)
        title = f"the number at index {self.index} is {value}, outside its claim, at"
        member = display.member_table(title, self.witness)
        if self.parameters is not None:
            member = display.point_table(title, self.parameters)
        return [member, display.vector_table("with the right-hand side", self.rhs)]

    @property
    def _index(self) -> Index:
        assert self.index is not None
        shown = (self.index,) if isinstance(self.index, int) else self.index
        return tuple(k - 1 for k in shown)

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet check --of ... --json` prints."""
        content: dict[str, Any] = {"verdict": str(self.verdict)}
        if self.value_bounds is None:
            return content | ({"reason": self.reason} if self.reason else {})
        content["index"] = list(self.index) if isinstance(self.index, tuple) else self.index
        if self.value is not None:
            content["value"] = exact_text(self.value)
        content["value_bounds"] = self.value_bounds.to_json()
        content |= Witness(self.witness, self.rhs, self.parameters).to_json()
        if self.solution is not None:
            content["solution"] = list(map(exact_text, self.solution))
        return content
