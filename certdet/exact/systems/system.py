"""The question: A x = b for one right-hand side, or for each column of the identity."""

from dataclasses import dataclass, field
from fractions import Fraction

from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.systems import with_right_hand_side
from certdet.core.range_results import Index
from certdet.exact.ranges import RightHandSide
from certdet.exact.request import Subject


@dataclass(frozen=True, eq=False)
class System:
    """`rhs` is None for an inverse, and for a model that has its own."""

    matrix: Subject
    rhs: RightHandSide | None = None
    inverse: bool = False
    _models: dict[int | None, ParametricMatrix] = field(default_factory=dict, repr=False)

    @property
    def of(self) -> str:
        return "inverse" if self.inverse else "solution"

    @property
    def order(self) -> int:
        return self.matrix.order

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.order,) * (1 + self.inverse)

    @property
    def box(self) -> IntervalMatrix | None:
        """The matrix, if its entries are independent."""
        matrix = self.matrix
        return matrix if isinstance(matrix, IntervalMatrix) and not matrix.symmetric else None

    def index(self, row: int, column: int) -> Index:
        """The name of an unknown, for the right-hand side of this number."""
        return (row, column) if self.inverse else (row,)

    def right(self, column: int) -> RightHandSide | None:
        """The right-hand side of this number, unless it is a model's own."""
        if not self.inverse:
            return self.rhs
        return [(x, x) for x in (Fraction(i == column) for i in range(self.order))]

    def model(self, column: int) -> ParametricMatrix:
        """The system with that right-hand side as a model. The matrix's parameters come first."""
        if None not in self._models:
            given = self.matrix
            self._models[None] = (
                ParametricMatrix.from_box(given) if isinstance(given, IntervalMatrix) else given
            )
        if column not in self._models:
            model, right = self._models[None], self.right(column)
            self._models[column] = model if right is None else with_right_hand_side(model, right)
        return self._models[column]


def column_of(index: Index) -> int:
    """The number of the right-hand side that an unknown belongs to."""
    return index[1] if len(index) > 1 else 0
