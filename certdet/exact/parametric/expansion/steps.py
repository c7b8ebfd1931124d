"""The rules that reduce a model by algebra, as the solver writes them."""

from dataclasses import dataclass
from fractions import Fraction

from certdet.core.proofs import Json, Record, Step


@dataclass(eq=False)
class AsBox(Step):
    """The box of the entries' ranges has s · det ≤ `bound`."""

    rule = "box"
    symmetric: bool
    bound: Fraction
    then: Step


@dataclass(eq=False)
class BlockOf(Record):
    """A diagonal block of a block triangular form, and the group that it is treated in."""

    rows: list[int]
    columns: list[int]
    group: int | None = None
    eliminate: bool | None = None


@dataclass(eq=False)
class GroupRange(Record):
    lower: Fraction
    upper: Fraction
    min: Step | None
    max: Step | None


@dataclass(eq=False)
class Product(Step):
    rule = "product"
    blocks: list[BlockOf]
    groups: list[GroupRange]


@dataclass(eq=False)
class Expand(Step):
    """Each group's determinant is the product of its factors, which are written as text."""

    rule = "expand"
    blocks: list[BlockOf]
    held: bool
    let: Json
    angles: list[str]
    groups: list[list[str]]
    then: Step


@dataclass(eq=False)
class AsPolynomial(Step):
    """det is a polynomial in these parameters; or a quotient, and then the other fields are set.

    `then` shows that s · top - near · bottom ≤ excess, and `denominator` that bottom ≥ least.
    """

    rule = "polynomial"
    blocks: list[BlockOf]
    parameters: list[int]
    then: Step
    near: Fraction | None = None
    excess: Fraction | None = None
    least: Fraction | None = None
    denominator: Step | None = None
