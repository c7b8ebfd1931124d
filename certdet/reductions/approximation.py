"""Why even a rough enclosure is NP-hard to get: it answers a MAX-CUT question.

These are the two approximation theorems of Horáček, Hladík and Matějka (arXiv:1809.03736).
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.printing import exact_text
from certdet.formats import as_claim
from certdet.reductions.arguments import rational
from certdet.reductions.graphs import Cut, Graph
from certdet.reductions.maxcut_reduction import CutReduction, reduce_cut


@dataclass(frozen=True, repr=False, kw_only=True)
class ApproximationReduction(CutReduction):
    """A box whose every enclosure within the error `epsilon` tells whether the cut exists."""

    epsilon: Fraction
    _relative: bool

    def decide(self, enclosure: Any) -> bool:
        """Whether the graph has the cut, from any enclosure between the hull and `widest(hull)`.

        The midpoint's determinant is positive, so the cut exists exactly when the minimum μ ≤ 0.
        Then the lower end is ≤ 0 too. Otherwise it is at least (1 − ε)μ > 0 under a relative
        error; under an absolute one the scaling makes μ ≥ 2ε, and it is at least ε.
        """
        return _plausible(enclosure).lower <= 0

    def widest(self, hull: Any) -> Interval:
        """The widest enclosure that the theorem allows: [1 − ε, 1 + ε]·hull, or hull + [−ε, ε]."""
        low, high = (Fraction(end) for end in _plausible(hull))
        if self._relative:
            return Interval(low - self.epsilon * abs(low), high + self.epsilon * high)
        return Interval(low - self.epsilon, high + self.epsilon)

    @classmethod
    def _build(
        cls,
        graph: Graph,
        cut: Any,
        best: tuple[Cut, bool] | None,
        epsilon: Any,
        is_relative: bool,
        lifted: bool,
        binary64: bool,
    ) -> Self:
        error = rational("epsilon", epsilon)
        if error <= 0 or (is_relative and error >= 1):
            limits = "above 0 and below 1" if is_relative else "above 0"
            raise InputError(f"epsilon must be {limits}, not {excerpt(epsilon)}")
        unit = None if is_relative else _power_above(2 * error) if binary64 else 2 * error
        base = reduce_cut(graph, cut, best, lifted=lifted, binary64=binary64, unit=unit)
        known = {"epsilon": exact_text(error)} | base.known
        return cls(
            base.matrix,
            known,
            binary64,
            graph=graph,
            cut=base.cut,
            epsilon=error,
            _relative=is_relative,
        )


@guarded
def relative(
    graph: Graph, cut: Any, epsilon: Any, *, lifted: bool = False, binary64: bool = False
) -> ApproximationReduction:
    """The box of `maxcut`, to be decided from an enclosure with a relative error 0 < ε < 1.

    Args:
        graph, cut, lifted, binary64: As for `maxcut`.
        epsilon: The error ε. Above 0 and below 1.

    Raises:
        InputError: For bad input, and if binary64 cannot hold the box.

    >>> triangle = certdet.reductions.Graph(3, [(0, 1), (1, 2), (0, 2)])
    >>> found = relative(triangle, 2, "1/2")
    >>> found.decide(found.widest(certdet.hull(found.matrix).interval))
    True
    """
    return ApproximationReduction._build(graph, cut, None, epsilon, True, lifted, binary64)


@guarded
def absolute(
    graph: Graph, cut: Any, epsilon: Any, *, lifted: bool = False, binary64: bool = False
) -> ApproximationReduction:
    """The box of `maxcut`, to be decided from an enclosure with an absolute error ε > 0.

    Each row is scaled to integers, and the first then by 2ε, so both ends of the hull are
    multiples of 2ε. With `binary64` the factor is the least power of two that is no smaller.

    Args:
        graph, cut, lifted, binary64: As for `maxcut`.
        epsilon: The error ε. Above 0.

    Raises:
        InputError: For bad input, and if binary64 cannot hold the box.

    >>> triangle = certdet.reductions.Graph(3, [(0, 1), (1, 2), (0, 2)])
    >>> found = absolute(triangle, 2, 100)
    >>> found.decide(found.widest(certdet.hull(found.matrix).interval))
    True
    """
    return ApproximationReduction._build(graph, cut, None, epsilon, False, lifted, binary64)


def _power_above(value: Fraction) -> Fraction:
    power = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length())
    return power if power >= value else 2 * power


def _plausible(enclosure: Any) -> Interval:
    interval = as_claim(enclosure).interval
    if interval is None or interval.upper <= 0:
        raise InputError("this is no enclosure: it misses the midpoint's positive determinant")
    if not interval.bounded:
        raise InputError("an unbounded enclosure is not within any error, and decides nothing")
    return interval
