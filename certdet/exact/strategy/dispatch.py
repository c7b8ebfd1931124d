"""Runs the method that is named, or else the first that applies."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import OutOfBudget
from certdet.core.errors import InputError, NotApplicable, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.exact import thresholds
from certdet.exact.closeness import Closeness
from certdet.exact.determinant.quick_bounds import quick_brackets
from certdet.exact.request import QUICK_BOUNDS, Answer, Brackets, Request, Subject, bounds_of
from certdet.exact.strategy.large_boxes import (
    TooLarge,
    is_large_and_sparse,
    require_time_to_write_out,
)
from certdet.exact.strategy.methods import METHODS, Function, Method


def method_names() -> tuple[str, ...]:
    """Every name that `solve` accepts."""
    return ("auto", *METHODS)


def require_known(method: object) -> str:
    """The name in lower case, if it is one that `solve` accepts."""
    name = method.lower() if isinstance(method, str) else ""
    if name != "auto" and name not in METHODS:
        known = ", ".join(method_names())
        raise InputError(f"unknown method {excerpt(method)}; choose from {known}")
    return name


def solve(matrix: Subject, request: Request, method: str = "auto") -> Answer:
    """True brackets for every end asked for, and the names of the methods that gave them.

    A named method is refused if its hypothesis fails. An end that it does not treat goes to the
    automatic choice.
    """
    request = replace(request, solver=solve)
    brackets: Brackets = {}
    names = []
    for candidate, function, named in _attempts(matrix, method):
        if candidate.name in request.skipped and not named:
            continue
        missing = [sign for sign in request.signs if sign not in brackets]
        if not missing or request.refuted(brackets):
            break
        try:
            candidate.require_accepts(matrix)
            if isinstance(matrix, IntervalMatrix) and not candidate.keeps_sparse:
                require_time_to_write_out(matrix, request.budget, exactly=not request.targets)
            answer = function(matrix, request.only(*missing))
        except NotApplicable as refusal:
            if named:
                raise NotApplicable(f"the method {method} does not apply: {refusal}") from None
            continue
        except OutOfBudget as stop:
            if isinstance(stop, TooLarge) and not request.targets:
                request.budget.watcher.note(str(stop))
            answer = _quick(matrix, request), QUICK_BOUNDS
        found, name = answer if isinstance(answer, tuple) else (answer, candidate.name)
        if named or any(sign in found for sign in missing):
            names.append(name)
        brackets = found | brackets
    if any(sign not in brackets for sign in request.signs):
        brackets, names = _quick(matrix, request) | brackets, names or [QUICK_BOUNDS]
    return brackets, "+".join(names)


def solve_closely(matrix: Subject, request: Request, method: str, wanted: Closeness) -> Answer:
    """`solve`, and again more finely for as long as the answer falls short of the user's gap.

    A method that combines parts, or stops at its tolerance, can end before the whole is close.
    """
    found, name = solve(matrix, request, method)
    for _ in range(thresholds.GAP_REFINEMENTS):
        gap = request.closeness.gap
        if gap is None or request.budget.exhausted or name == QUICK_BOUNDS:
            break
        if wanted.is_met(bounds_of(found), request.signs):
            break
        finer = Closeness(min(gap, Fraction(1, 16)) * gap / (1 + gap))
        request = replace(request, closeness=finer, tolerance=request.tolerance / 2**32)
        later, name = solve(matrix, request, method)
        found |= {sign: end.tightened(found.get(sign, end)) for sign, end in later.items()}
    return found, name


def _quick(matrix: Subject, request: Request) -> Brackets:
    if isinstance(matrix, IntervalMatrix):
        return quick_brackets(matrix, request.prove)
    from certdet.exact.parametric.quick_bounds import quick_model_brackets

    return quick_model_brackets(matrix, request.prove)


def _attempts(matrix: Subject, method: str) -> Iterator[tuple[Method, Function, bool]]:
    """Each method to try, the function to run for it, and whether it was asked for by name."""
    if (name := require_known(method)) in METHODS:
        yield METHODS[name], METHODS[name].run, True
    candidates = list(METHODS.values())
    if isinstance(matrix, IntervalMatrix) and is_large_and_sparse(matrix):
        candidates.sort(key=lambda candidate: not candidate.keeps_sparse)
    for candidate in candidates:
        if candidate.automatic:
            own = candidate.automatic
            yield candidate, candidate.run if own is True else own, False
