"""The rules that proofs about a box use, as the solver writes them. The checker has its own code.

A step proves s · det ≤ t over the part of the box that the steps above it leave. The pages under
docs/ on the certificate's rules say what each one requires. Indices count from 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from certdet.core.proofs import Floats, Record, Signs, Step
from certdet.rigorous.cofactors import CofactorHints

Entry = tuple[int, int]
Rationals = Sequence[Fraction]

# Any box.


@dataclass(eq=False, repr=False)
class Enumerate(Step):
    rule = "enumerate"


@dataclass(eq=False, repr=False)
class Hadamard(Step):
    rule = "hadamard"
    transform: Floats | None = None


@dataclass(eq=False, repr=False)
class Moment(Step):
    rule = "moment"
    transform: Floats
    multipliers: Floats
    centres: Floats | None = None
    signs: Signs | None = None
    then: Step | None = None


@dataclass(eq=False, repr=False)
class TiedMoment(Step):
    rule = "tied-moment"
    transform: Floats
    multipliers: Floats
    centres: Floats
    keep: list[tuple[int, int, Fraction, Fraction]] | None = None
    then: Step | None = None


@dataclass(eq=False, repr=False)
class Bound(Step):
    """The enclosure of the cofactors bounds the determinant. With no hints, exactly."""

    rule = "bound"
    hints: CofactorHints | None = None


@dataclass(eq=False, repr=False)
class Fix(Step):
    """Each entry with a sign is held at that end, since its cofactor keeps its sign."""

    rule = "fix"
    hints: CofactorHints
    signs: Signs
    then: Step


@dataclass(eq=False, repr=False)
class Branch(Step):
    rule = "branch"
    entry: Entry
    lower: Step
    upper: Step


@dataclass(eq=False, repr=False)
class ZeroBlock(Step):
    rule = "zero"
    rows: list[int]
    columns: list[int]


@dataclass(eq=False, repr=False)
class BlockRange(Record):
    rows: list[int]
    columns: list[int]
    lower: Fraction
    upper: Fraction
    min: Step | None
    max: Step | None


@dataclass(eq=False, repr=False)
class Blocks(Step):
    rule = "blocks"
    blocks: list[BlockRange]


# Special classes.


@dataclass(eq=False, repr=False)
class Recurrence(Step):
    rule = "tridiagonal"


@dataclass(eq=False, repr=False)
class Comparison(Step):
    rule = "comparison"


@dataclass(eq=False, repr=False)
class InverseStable(Step):
    rule = "inverse-stable"
    rows: Signs
    columns: Signs


# Regularity.


@dataclass(eq=False, repr=False)
class RankOne(Step):
    rule = "rank-one"


@dataclass(eq=False, repr=False)
class Gram(Step):
    rule = "gram"
    scales: Floats
    weights: Floats
    diagonal: Floats
    transform: Floats


@dataclass(eq=False, repr=False)
class SignVectorLeaf(Record):
    vector: Floats | Rationals
    spread: Floats | Rationals


@dataclass(eq=False, repr=False)
class SignVectors(Step):
    rule = "sign-vectors"
    inverse: Floats
    order: list[int]
    leaves: Record
    """The list of `SignVectorLeaf`, in the order of the tree."""


@dataclass(eq=False, repr=False)
class SymmetricSigns(SignVectors):
    """A leaf may also be an `OrthantLeaf`."""

    rule = "symmetric-signs"


@dataclass(eq=False, repr=False)
class OrthantLeaf(Record):
    spread: Rationals
    cases: list[Record]
    """Two trees of the next three records, each with a node before its children."""


@dataclass(eq=False, repr=False)
class ZeroOrTight(Record):
    row: int


@dataclass(eq=False, repr=False)
class SplitFactor(Record):
    at: Fraction


@dataclass(eq=False, repr=False)
class Contradiction(Record):
    weights: Floats


# Windows.


@dataclass(eq=False, repr=False)
class OpenWindow(Step):
    rule = "window"
    columns: Floats
    rows: Floats
    then: Step


@dataclass(eq=False, repr=False)
class Narrow(Step):
    """The window closes the part by its bound, or by a held `entry`; or else it holds `signs`."""

    rule = "narrow"
    slopes: Floats
    entry: Entry | None = None
    signs: Signs | None = None
    then: Step | None = None


@dataclass(eq=False, repr=False)
class CutWindow(Step):
    rule = "cut"
    entry: Entry
    at: Floats
    lower: Step
    upper: Step


# The row search.


@dataclass(eq=False, repr=False)
class BallMove(Record):
    transform: Sequence[Rationals]
    weights: Rationals
    centre: Fraction


@dataclass(eq=False, repr=False)
class RowMove(Record):
    row: int
    ends: Signs
    proof: Step
    swaps: Sequence[tuple[int, int, int, int]] | None = None


@dataclass(eq=False, repr=False)
class DependentMove(Record):
    dependent: list[int]


@dataclass(eq=False, repr=False)
class RowMoves(Step):
    rule = "rows"
    moves: list[BallMove | RowMove | DependentMove]
    then: Step | None = None


@dataclass(eq=False, repr=False)
class RowTape(Step):
    rule = "row-tape"
    transform: Sequence[Rationals]
    weights: Rationals
    tape: str
    steps: list[Step]


# Symmetric boxes.


@dataclass(eq=False, repr=False)
class Relax(Step):
    rule = "relax"
    then: Step


@dataclass(eq=False, repr=False)
class Split(Step):
    rule = "split"
    entry: Entry
    lower: Step
    upper: Step


@dataclass(eq=False, repr=False)
class Convex(Step):
    rule = "convex"
    entry: Entry
    minor: Step
    lower: Step
    upper: Step


@dataclass(eq=False, repr=False)
class Tangent(Step):
    """The maximum of a definite box, by its optimal `point` or else by a `dual` matrix."""

    rule = "tangent"
    point: Sequence[Rationals] | None = None
    dual: Sequence[Rationals] | None = None
    weights: Rationals | None = None


# Polynomials. A variable's name is its entry in a symmetric box, and else its index.


@dataclass(eq=False, repr=False)
class Monotone(Step):
    rule = "monotone"
    signs: Signs
    then: Step


@dataclass(eq=False, repr=False)
class BernsteinBound(Step):
    rule = "bernstein"
    peaks: list[Entry | int] | None = None


@dataclass(eq=False, repr=False)
class TaylorBound(Step):
    rule = "taylor"
    point: Rationals
    weights: Rationals
    slack: Fraction | None = None
    peaks: list[Entry | int] | None = None


@dataclass(eq=False, repr=False)
class Level(Step):
    rule = "level"
    at: Fraction


@dataclass(eq=False, repr=False)
class Halves(Step):
    rule = "halves"
    variable: int
    lower: Step
    upper: Step


@dataclass(eq=False, repr=False)
class Ends(Halves):
    rule = "ends"


# An unknown of a linear system. These steps prove s · x ≤ t.


@dataclass(eq=False, repr=False)
class SignAccord(Step):
    rule = "sign-accord"
    narrow: bool | None = None


@dataclass(eq=False, repr=False)
class Cramer(Step):
    rule = "cramer"
    then: Step
