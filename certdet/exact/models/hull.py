"""The hull of a model."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from certdet.core.budget import OutOfBudget
from certdet.core.errors import Undecided
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import Extended
from certdet.core.results import HullResult, ModelEnd
from certdet.exact.closeness import Closeness
from certdet.exact.models.cancellation import checkable
from certdet.exact.models.members import member_at, named
from certdet.exact.parametric.definedness import prove_defined
from certdet.exact.parametric.points import bits_for, central_point, signed_value
from certdet.exact.parametric.quick_bounds import quick_model_brackets
from certdet.exact.request import QUICK_BOUNDS, Bracket, Brackets, Request
from certdet.exact.strategy.dispatch import solve_closely


def model_hull(
    model: ParametricMatrix, request: Request, method: str, wanted: Closeness
) -> HullResult:
    """Brackets on both ends. They are unbounded if the model is not proved to be defined."""
    try:
        prove_defined(model, request.budget)
        found, name = solve_closely(model, request, method, wanted)
        if missing := [sign for sign in (-1, 1) if sign not in found]:
            quick = quick_model_brackets(model, request.prove)
            found |= {sign: quick[sign] for sign in missing}
    except Undecided as doubt:
        unknown = ModelEnd(-math.inf, math.inf, None, None)
        return HullResult("stopped", unknown, unknown, QUICK_BOUNDS, reason=str(doubt))
    ends = {sign: _with_a_point(model, found, sign, request) for sign in (-1, 1)}
    inner_proofs: dict[int, Step] = {}
    for sign in (-1, 1) if request.prove else ():
        ends[sign], proof = checkable(model, sign, ends[sign], bits_for(request.tolerance))
        inner_proofs |= {sign: proof} if proof else {}
    # With no point known, each extremum is still within the other end's outer bound.
    inner = {s: -ends[-s].outer if b.inner is None else b.inner for s, b in ends.items()}
    return HullResult(
        request.status(ends, wanted),
        _end(model, -ends[-1].outer, -inner[-1], ends[-1]),
        _end(model, inner[1], ends[1].outer, ends[1]),
        name,
        {s: b.proof for s, b in ends.items() if request.prove and b.proof is not None},
        _inner_proofs=inner_proofs,
    )


def _with_a_point(model: ParametricMatrix, found: Brackets, sign: int, request: Request) -> Bracket:
    """An end that no search worked on, or that one left early, may gain from the other's point."""
    own, other = found[sign], found[-sign]
    if own.inner is not None and (other.inner is None or own.inner >= -other.inner):
        return own
    point = central_point(model) if other.point is None else other.point
    with suppress(OutOfBudget):
        value = signed_value(model, point, sign, bits_for(request.tolerance))
        if isinstance(value, Fraction):
            return own.tightened(replace(own, inner=value, point=point))
    return own


def _end(model: ParametricMatrix, lower: Extended, upper: Extended, found: Bracket) -> ModelEnd:
    if found.point is None:
        return ModelEnd(lower, upper, None, None)
    member = partial(member_at, model, found.point)
    return ModelEnd(lower, upper, member, named(model, found.point))
