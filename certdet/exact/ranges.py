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
from certdet.exact.request import signs_asked

EndName = tuple[Index, int]
Wanted = Mapping[EndName, Fraction | None]
"""The ends to work on. With a target t, the question is only whether the maximum is at most t."""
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


def allowed_gaps(
    inner: Mapping[EndName, Fraction | None], tolerance: Fraction
) -> dict[Index, Fraction]:
    """How wide each number's brackets may stay: the tolerance times its largest known magnitude.

    A number that is always 0 has no magnitude to go by. So none counts as less than the tolerance
    times the largest of all.
    """
    sizes: dict[Index, Fraction] = {}
    for (index, _), value in inner.items():
        sizes[index] = max(sizes.get(index, Fraction(0)), abs(value or Fraction(0)))
    least = tolerance * max(sizes.values(), default=Fraction(0))
    return {index: tolerance * max(size, least) for index, size in sizes.items()}


def assembled(
    kind: type[_Result],
    shape: tuple[int, ...],
    found: Reaches,
    wanted: Wanted,
    tolerance: Fraction | None,
    **parts: Any,
) -> _Result:
    """The result. An end that `found` lacks is unbounded. With no tolerance, none converges."""
    ranges = {}
    for index in indices(shape):
        low, high = (found.get((index, sign), Reach()) for sign in (-1, 1))
        # With no member known, an extremum is still within the other end's outer bound.
        ranges[index] = Range(
            RangeEnd(-low.outer, high.outer if low.inner is None else -low.inner, low.witness),
            RangeEnd(-low.outer if high.inner is None else high.inner, high.outer, high.witness),
        )
    proofs = {name: x.proof for name, x in found.items() if x.proof is not None}
    return kind(_status(found, wanted, tolerance), ranges, _proofs=proofs, **parts)


def _status(
    found: Reaches, wanted: Wanted, tolerance: Fraction | None
) -> Literal["exact", "converged", "stopped"]:
    gaps = {}
    for name in wanted:
        reach = found.get(name, Reach())
        if reach.inner is None or reach.outer == math.inf:
            return "stopped"
        if reach.outer != reach.inner:
            gaps[name] = reach.outer - reach.inner
    if not gaps or tolerance is None:
        return "stopped" if gaps else "exact"
    allowed = allowed_gaps({name: reach.inner for name, reach in found.items()}, tolerance)
    return "converged" if all(gap <= allowed[name[0]] for name, gap in gaps.items()) else "stopped"
