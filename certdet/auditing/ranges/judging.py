"""The verdict on an answer that has an interval for each of several numbers.

Nothing is called unsound without a witness that is checked again.
"""

from fractions import Fraction

from certdet.auditing.findings import Finding, describe_miss
from certdet.auditing.precision import Precision
from certdet.auditing.problem import Claims, Terms, Verdict
from certdet.auditing.ranges.oracles import Oracle
from certdet.auditing.tightness import width_ratio
from certdet.core.interval import Interval
from certdet.core.range_results import Index, Range, RangeCheckResult
from certdet.exact.ranges import indices

_FEW = 9
"""Up to so many numbers, an unsound answer is shown by the one that it misses most."""

Placed = dict[Index, Interval | None]


def judge_claims(oracle: Oracle, answer: Claims, terms: Terms) -> Verdict:
    """Whether each interval of the answer holds its number, at every member of the case.

    The tightness of a sound answer is that of its widest interval. On a singular box an answer can
    be refuted but seldom proved, so one that no member refutes is uninformative.
    """
    claims = dict(zip(indices(oracle.shape), answer, strict=True))
    check, precision = oracle.check(claims), terms.precision
    if check.verdict == "unsound":
        return Verdict("unsound", _accusation(oracle, claims, check, precision))
    if terms.is_brief:
        return Verdict("undecided")
    if oracle.is_singular:
        return Verdict("uninformative", reason="singular")
    if check.verdict == "undecided":
        return Verdict("undecided")
    intervals = {index: claim for index, claim in claims.items() if claim is not None}
    if not all(claim.bounded for claim in intervals.values()):
        # One number beyond the range is excuse enough, as a solver's steps pass it on.
        within = dict.fromkeys(claims, Interval(-precision.largest, precision.largest))
        beyond = oracle.check(within).verdict == "unsound"
        return Verdict("uninformative", reason="out_of_range" if beyond else None)
    widest = max(intervals, key=lambda index: intervals[index].width)
    ends = _ranges(oracle, [widest])[widest]
    if not (outer := Interval(ends.min.lower, ends.max.upper)).bounded:
        return Verdict("sound")
    inner = Fraction(ends.max.lower - ends.min.upper)
    return Verdict("sound", ratio=width_ratio(intervals[widest], outer, inner, precision))


def _ranges(oracle: Oracle, wanted: list[Index]) -> dict[Index, Range]:
    hull = oracle.hull({(index, sign): None for index in wanted for sign in (-1, 1)})
    return {index: hull._ranges[index] for index in wanted}


def _accusation(
    oracle: Oracle, claims: Placed, check: RangeCheckResult, precision: Precision
) -> Finding:
    ranges: dict[Index, Range] = {}
    if not oracle.is_singular:
        ranges = _ranges(oracle, list(claims) if len(claims) <= _FEW else [check._index])
        check = _gravest(oracle, claims, ranges) or check
    claim, bounds = claims[check._index], check.value_bounds
    if bounds is None or check.witness is None or check.witness not in oracle.matrix:
        raise RuntimeError("the solver's witness is not a member of the box")
    if not oracle.confirms(check, claim):
        raise RuntimeError("the solver's witness does not refute the answer")
    hull, reached = None, [*bounds]
    if (ends := ranges.get(check._index)) is not None:
        reached += [end for end in (ends.min.upper, ends.max.lower) if isinstance(end, Fraction)]
        if ends.min.lower == ends.min.upper and ends.max.lower == ends.max.upper:
            hull = Interval(ends.min.lower, ends.max.upper)
    value = Fraction(bounds.lower if claim is None or bounds.lower > claim.upper else bounds.upper)
    symptom, size = describe_miss(claim, value, Interval(min(reached), max(reached)), precision)
    if claim is not None and oracle.is_singular:
        symptom, size = "singular", Fraction(1)
    elif symptom in ("sign", "zero"):  # among many numbers, one fault gives these by chance
        symptom = "miss"
    return Finding(
        "unsound",
        symptom,
        oracle.matrix,
        claim=claim,
        witness=tuple(check.witness),
        hull=hull,
        index=check.index,
        value=check.value,
        value_bounds=bounds,
        rhs=check.rhs,
        solution=check.solution,
        claims=tuple(claims.values()),
        _miss=size,
    )


def _gravest(oracle: Oracle, claims: Placed, ranges: dict[Index, Range]) -> RangeCheckResult | None:
    """A member that is nearly as far outside the claims as any. The first may be barely outside."""
    if None in claims.values():
        return None
    gaps = {}
    for index, ends in ranges.items():
        if (claim := claims[index]) is not None:
            reach = ((claim.lower, ends.min.upper, -1), (claim.upper, ends.max.lower, 1))
            for end, inner, sign in reach:
                if isinstance(end, Fraction) and isinstance(inner, Fraction):
                    gaps[index, sign, end] = sign * (inner - end)
    if not gaps or (gap := max(gaps.values())) <= 0:
        return None
    index, sign, end = max(gaps, key=gaps.__getitem__)
    limits = sorted((end + sign * gap * Fraction(15, 16), -sign * float("inf")))
    found = oracle.check({index: Interval(*limits)})
    return found if found.verdict == "unsound" else None
