"""Questions about many numbers at once, of whatever kind: which ends are asked, and the answers.

An end is named by an index and a sign s, and stands for the maximum of s times that number.
"""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, TypeVar

from certdet.core.errors import InputError, excerpt
from certdet.core.interval import Interval
from certdet.core.proofs import Step
from certdet.core.range_results import Index, Range, RangeEnd, RangesResult, Witness
from certdet.core.rationals import Extended
from certdet.exact.closeness import Closeness
from certdet.exact.request import signs_asked

EndName = tuple[Index, int]
Wanted = Mapping[EndName, Fraction | None]
"""The ends to work on. With a target t, the question is only whether the maximum is at most t."""
Bounds = Mapping[EndName, tuple[Fraction | None, Extended]]
"""The inner and the outer bound on each end."""
Claims = Mapping[Index, Interval | None]
"""A claimed interval for each number. None is the empty set."""
RightHandSide = Sequence[tuple[Fraction, Fraction]]
"""The lower and upper end of each entry."""
_Result = TypeVar("_Result", bound=RangesResult)


@dataclass(frozen=True)
class Reach:
    """inner ≤ the maximum ≤ outer. At `witness` the value is `inner`, or more if irrational."""

    outer: Extended = math.inf
    inner: Fraction | None = None
    witness: Witness | None = None
    proof: Step | None = None

    def tightened(self, other: "Reach") -> "Reach":
        """The better of the two on each side."""
        best = self
        if other.outer < self.outer:
            best = replace(best, outer=other.outer, proof=other.proof)
        if other.inner is not None and (self.inner is None or other.inner > self.inner):
            best = replace(best, inner=other.inner, witness=other.witness)
        return best


Reaches = dict[EndName, Reach]


def indices(shape: tuple[int, ...]) -> list[Index]:
    """Every index of a vector or a matrix, row by row."""
    return list(itertools.product(*map(range, shape)))


def wanted_ends(shape: tuple[int, ...], index: Any, end: Any) -> Wanted:
    """The ends that the options name. `index` is None, one index counted from 1, or several."""
    signs = signs_asked(end)
    if index is None:
        return {(at, sign): None for at in indices(shape) for sign in signs}
    several = isinstance(index, Iterable) and not isinstance(index, str)
    given = list(index) if several else [index]
    if len(shape) > 1 and all(isinstance(k, numbers.Integral) for k in given):
        given = [given]
    if not given:
        raise InputError("the list of indices is empty")
    return {(_index(shape, at), sign): None for at in given for sign in signs}


def _index(shape: tuple[int, ...], given: Any) -> Index:
    parts = list(given) if isinstance(given, list | tuple) else [given]
    whole = all(isinstance(k, numbers.Integral) and not isinstance(k, bool) for k in parts)
    if not whole or len(parts) != len(shape) or not all(1 <= k <= shape[0] for k in parts):
        form = "a number" if len(shape) == 1 else "a row and a column, each"
        shown = ",".join(map(str, parts[:4])) if whole else excerpt(given)
        raise InputError(f"an index must be {form} from 1 to {shape[0]}, not {shown}")
    return tuple(int(k) - 1 for k in parts)


def targets_of(claims: Claims) -> dict[EndName, Fraction]:
    """The finite ends of the claims that are not empty."""
    return {
        (index, sign): Fraction(sign * end)
        for index, claim in claims.items()
        if claim is not None
        for sign, end in zip((-1, 1), claim, strict=True)
        if not isinstance(end, float)
    }


def bounds_of(found: Reaches) -> Bounds:
    """The brackets as `allowed_gaps` takes them."""
    return {name: (reach.inner, reach.outer) for name, reach in found.items()}


def allowed_gaps(
    bounds: Bounds, tolerance: Fraction | None, gap: Fraction | None
) -> dict[EndName, Fraction]:
    """How wide each bracket may stay: within the gap, or the tolerance times its number's size.

    A number that is always 0 has no magnitude to go by. So none counts as less than the tolerance
    times the largest of all.
    """
    numbers: dict[Index, dict[int, Any]] = {}
    for (index, sign), end in bounds.items():
        numbers.setdefault(index, {})[sign] = end
    largest = max((abs(inner) for inner, _ in bounds.values() if inner), default=Fraction(0))
    wanted = Closeness(gap, tolerance, tolerance and tolerance * tolerance * largest)
    return {(at, s): wanted.allowed(numbers[at], s) or Fraction(0) for at, s in bounds}


def assembled(
    kind: type[_Result],
    shape: tuple[int, ...],
    found: Reaches,
    wanted: Wanted,
    tolerance: Fraction | None,
    gap: Fraction | None = None,
    **parts: Any,
) -> _Result:
    """The result. An end that `found` lacks is unbounded. Converging takes a tolerance or a gap."""
    ranges = {}
    for index in indices(shape):
        low, high = (found.get((index, sign), Reach()) for sign in (-1, 1))
        # With no member known, an extremum is still within the other end's outer bound.
        ranges[index] = Range(
            RangeEnd(-low.outer, high.outer if low.inner is None else -low.inner, low.witness),
            RangeEnd(-low.outer if high.inner is None else high.inner, high.outer, high.witness),
        )
    proofs = {name: x.proof for name, x in found.items() if x.proof is not None}
    return kind(_status(found, wanted, tolerance, gap), ranges, _proofs=proofs, **parts)


def _status(
    found: Reaches, wanted: Wanted, tolerance: Fraction | None, gap: Fraction | None
) -> Literal["exact", "converged", "stopped"]:
    gaps = {}
    for name in wanted:
        reach = found.get(name, Reach())
        if reach.inner is None or reach.outer == math.inf:
            return "stopped"
        if reach.outer != reach.inner:
            gaps[name] = reach.outer - reach.inner
    if not gaps:
        return "exact"
    allowed = allowed_gaps(bounds_of(found), tolerance, gap)
    return "converged" if all(width <= allowed[x] for x, width in gaps.items()) else "stopped"
