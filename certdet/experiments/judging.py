"""Verdicts on many enclosures of one box, from a single attempt at its hull."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from certdet.core.budget import Budget
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import HullResult
from certdet.exact.hull import hull
from certdet.exact.request import Request
from certdet.exact.strategy.dispatch import solve

Verdict = Literal["sound", "unsound", "undecided"]

_HULL_SHARE = 0.8
_SETTLED_WIDTH = 1 + Fraction(1, 10**6)


def judge(
    matrix: IntervalMatrix, claims: Sequence[Interval], budget: Budget
) -> tuple[HullResult, list[Verdict]]:
    """The hull, or brackets on it, and a verdict for each claim. No enclosure method is trusted.

    If the hull stops, the rest of the budget goes to searches that prune against the claims
    which its brackets leave open, loosest first.
    """
    nodes = budget.nodes_left
    share = None if nodes == math.inf else math.ceil(nodes * _HULL_SHARE)
    result = hull(matrix, time_limit=budget.seconds_left * _HULL_SHARE, node_limit=share)
    budget.spend(share or 0)
    outer = {-1: -result.min.lower, 1: result.max.upper}
    inner = {-1: -result.min.upper, 1: result.max.lower}
    ends = [{-1: -claim.lower, 1: claim.upper} for claim in claims]
    for sign, parts in ((-1, 2), (1, 1)):
        nodes = budget.nodes_left
        part = budget.part(
            budget.seconds_left / parts, None if nodes == math.inf else int(nodes) // parts
        )
        for target in sorted({end[sign] for end in ends}, reverse=True):
            if inner[sign] <= target < outer[sign] and not part.exhausted:
                request = Request(signs=(sign,), budget=part, targets={sign: Fraction(target)})
                found = solve(matrix, request)[0][sign]
                outer[sign] = min(outer[sign], found.outer)
                if found.inner is not None:
                    inner[sign] = max(inner[sign], found.inner)

    def verdict(end: dict[int, Fraction | float]) -> Verdict:
        if any(end[sign] < inner[sign] for sign in end):
            return "unsound"
        return "sound" if all(end[sign] >= outer[sign] for sign in end) else "undecided"

    return result, [verdict(end) for end in ends]


def attained_width(result: HullResult) -> Fraction:
    """A lower bound on the hull's width, from the members that were found."""
    return max(result.max.lower - result.min.upper, Fraction(0))


def hull_width(result: HullResult) -> Fraction | None:
    """The hull's width, if it is not 0 and is known exactly, or, when converged, to six digits."""
    width = attained_width(result)
    known = result.status != "stopped" and result.outer.width <= width * _SETTLED_WIDTH
    return width if known and width else None


def width_ratio(enclosure: Interval, width: Fraction | float | None) -> Fraction | None:
    """The enclosure's width over another, if both are finite and the other is not 0."""
    if not enclosure.bounded or not width or width == math.inf:
        return None
    return Fraction(enclosure.width) / Fraction(width)
