"""A parameter, and the ends of its range, which may be irrational."""

from dataclasses import dataclass
from fractions import Fraction

from certdet.core.errors import InputError, excerpt
from certdet.core.models.arithmetic import ball_ends
from certdet.core.models.exact import Exact, Value, as_ball, sign
from certdet.core.models.graph import Graph
from certdet.core.models.printing import expression_text, steps_to_name
from certdet.core.precision import ball_precision
from certdet.core.printing import decimal_down, exact_text

_EXTRA_BITS = (32, 256, 2048, 16384)


@dataclass(frozen=True, repr=False)
class Constant:
    """A real number, as the last step of a graph with no parameters."""

    graph: Graph

    @property
    def rational(self) -> Fraction | None:
        """The number, if it is known to be rational."""
        last = self.graph.nodes[-1]
        return last.value if last.op == "number" else None

    def value(self) -> Value:
        """The number in `Exact` arithmetic, at the precision in force."""
        return self.graph.evaluate(Exact())[-1]

    def bracket(self, bits: int = 64) -> tuple[Fraction, Fraction]:
        """Rationals below and above the number, which as a rule agree to `bits` bits."""
        if (rational := self.rational) is not None:
            return rational, rational
        for extra in _EXTRA_BITS:
            with ball_precision(bits + extra):
                ball = as_ball(self.value())
            if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                break
        if not ball.is_finite():
            raise InputError("an end of the range is undefined, or too large")
        with ball_precision(bits + 2):
            return ball_ends(ball.lower())[0], ball_ends(ball.upper())[1]

    def compare(self, other: "Constant | Fraction") -> int | None:
        """The sign of this number less the other; None if they are too close to tell."""
        theirs = other if isinstance(other, Fraction) else other.rational
        if (mine := self.rational) is not None and theirs is not None:
            return (mine > theirs) - (mine < theirs)
        for extra in _EXTRA_BITS:
            with ball_precision(extra + (theirs.denominator.bit_length() if theirs else 0)):
                value = other if isinstance(other, Fraction) else other.value()
                if (side := sign(Exact().sub(self.value(), value))) is not None:
                    return side
        return 0 if self == other else None

    def __str__(self) -> str:
        if (rational := self.rational) is not None:
            return exact_text(rational)
        root = len(self.graph.nodes) - 1
        if steps_to_name(self.graph, [root], ()):
            return f"{decimal_down(self.bracket()[0])}…"
        return expression_text(self.graph, root, {})

    def __repr__(self) -> str:
        return f"<Constant {self}>"


@dataclass(frozen=True, repr=False)
class Parameter:
    """A name that takes every value from `lower` to `upper`. The range holds a rational.

    The ends, and all values of the parameter, are in its `unit`: "deg", or "" for none. The graph
    of the model has the steps that turn degrees into radians.
    """

    name: str
    lower: Constant
    upper: Constant
    unit: str = ""

    def __post_init__(self) -> None:
        for end in (self.lower, self.upper):
            end.bracket()
        order = self.lower.compare(self.upper)
        if order == 1:
            low, high = excerpt(str(self.lower)), excerpt(str(self.upper))
            raise InputError(f"the lower end {low} is above the upper end {high}")
        if order != -1 and not self.is_rational:
            raise InputError(
                "the range is one irrational number, or too narrow to tell; "
                "define the name as a constant, and not as a parameter"
            )

    @property
    def is_rational(self) -> bool:
        """Whether both ends are known to be rational, so that `inner` and `outer` give them."""
        return self.lower.rational is not None and self.upper.rational is not None

    def outer(self, bits: int = 64) -> tuple[Fraction, Fraction]:
        """Rational ends that enclose the range. The model need not be defined beyond the range."""
        return self.lower.bracket(bits)[0], self.upper.bracket(bits)[1]

    def inner(self, bits: int = 64) -> tuple[Fraction, Fraction]:
        """Rational ends within the range, in order. A rational end is given as it is."""
        while (low := self.lower.bracket(bits)[1]) > (high := self.upper.bracket(bits)[0]):
            bits = 2 * bits + 1
        return low, high

    def __contains__(self, value: Fraction) -> bool:
        """Whether a rational is proved to lie in the range."""
        value = Fraction(value)
        return self.lower.compare(value) in (-1, 0) and self.upper.compare(value) in (0, 1)

    def __str__(self) -> str:
        return f"{self.name} in [{self.lower}, {self.upper}] {self.unit}".rstrip()

    def __repr__(self) -> str:
        return f"<Parameter {self}>"
