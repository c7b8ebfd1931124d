"""Picks the method for a box, or runs the one that is named."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from certdet.core.errors import InputError, NotApplicable, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.exact.determinant import classes
from certdet.exact.determinant.blocks import Block, blocks_hull, split
from certdet.exact.determinant.enumeration.fast import fast_hull
from certdet.exact.determinant.enumeration.plain import plain_hull
from certdet.exact.determinant.enumeration.zonotopes import log_cost
from certdet.exact.determinant.quick_bounds import quick_brackets
from certdet.exact.request import Answer, Brackets, Method, Request, refuted
from certdet.exact.strategy import vertex_search

_Attempt = Callable[[IntervalMatrix, Request], Answer]

_GENERAL = ("plain", "enumeration", "blocks", "sign", "volume", "search")
_GLANCE_NODES = 200
_LARGEST_DENSE = 2000
_MOST_ENUMERATED = 10**9


def method_names() -> tuple[str, ...]:
    """Every name that `solve` accepts."""
    from certdet.exact.parametric import symmetric

    return ("auto", *_GENERAL, *classes.METHODS, *symmetric.METHODS)


def solve(matrix: IntervalMatrix, request: Request, method: str = "auto") -> Answer:
    """True brackets for every end asked for, and the names of the methods that gave them.

    A named method is refused if its hypothesis fails. An end that it does not treat goes to the
    automatic choice.
    """
    brackets: Brackets = {}
    names = []
    for attempt, named in _attempts(matrix, request, method):
        missing = tuple(sign for sign in request.signs if sign not in brackets)
        if not missing:
            break
        if refuted(brackets, request):
            brackets = quick_brackets(matrix, request.prove) | brackets
            break
        targets = {s: t for s, t in request.targets.items() if s in missing}
        try:
            found, name = attempt(matrix, replace(request, signs=missing, targets=targets))
        except NotApplicable as refusal:
            if named:
                raise NotApplicable(f"the method {method} does not apply: {refusal}") from None
            continue
        if named or any(sign in found for sign in missing):
            names.append(name)
        brackets = found | brackets
    return brackets, "+".join(names)


def _attempts(
    matrix: IntervalMatrix, request: Request, method: str
) -> Iterator[tuple[_Attempt, bool]]:
    if method != "auto":
        yield _named(matrix, method), True
    for name, function in classes.METHODS.items():
        if not matrix.symmetric or name in classes.SYMMETRIC_OK:
            yield _called(name, function), False
    if matrix.symmetric:
        from certdet.exact.parametric import symmetric

        yield from ((_called(*entry), False) for entry in symmetric.METHODS.items())
        return
    # Measured: up to order 5 enumeration beats the searches. A checker enumerates more slowly.
    affordable = 6 if matrix.order > 5 else 12 if request.prove else 20
    if log_cost(matrix.views.free) <= affordable and matrix.views.integers.work <= _MOST_ENUMERATED:
        yield _called("enumeration", partial(fast_hull, most_ties=128)), False
    yield partial(_blocks, needed=2), False
    yield vertex_search.search_as_suits, False


def _named(matrix: IntervalMatrix, method: str) -> _Attempt:
    name = method.lower() if isinstance(method, str) else ""
    if name == "auto":
        return solve
    whole: dict[str, Method] = {"plain": plain_hull, "enumeration": fast_hull, **classes.METHODS}
    if name not in whole and name not in _GENERAL:
        from certdet.exact.parametric import symmetric

        if name in symmetric.METHODS:
            return _called(name, symmetric.METHODS[name])
        known = ", ".join(method_names())
        raise InputError(f"unknown method {excerpt(method)}; choose from {known}")
    if matrix.symmetric and name not in classes.SYMMETRIC_OK:
        raise NotApplicable(
            f"the method {name} takes entries as independent, and the box is symmetric"
        )
    if name in _GENERAL and matrix.views.compact and matrix.order > _LARGEST_DENSE:
        raise NotApplicable(f"the method {name} would write out a matrix of order {matrix.order}")
    if name == "blocks":
        return partial(_blocks, needed=1)
    if name in ("plain", "enumeration"):
        return _called(name, partial(_checkably, whole[name]))
    return (
        _called(name, whole[name])
        if name in whole
        else partial(vertex_search.search_by, method=name)
    )


def _checkably(enumeration: Method, matrix: IntervalMatrix, request: Request) -> Brackets:
    """Enumerate. Where a checker could not do the same, a search proves the ends found."""
    found = enumeration(matrix, request)
    closed = {s: b.outer for s, b in found.items() if b.inner == b.outer}
    if not request.prove or not closed or log_cost(matrix.views.free) <= 16:
        return found
    proved, _ = vertex_search.search_by(
        matrix, replace(request, signs=tuple(closed), targets=closed), "search"
    )
    return found | {s: replace(found[s], outer=b.outer, proof=b.proof) for s, b in proved.items()}


def _called(name: str, method: Method) -> _Attempt:
    return lambda matrix, request: (method(matrix, request), name)


def _blocks(matrix: IntervalMatrix, request: Request, needed: int) -> Answer:
    blocks = split(matrix)
    if not isinstance(blocks, Block) and len(blocks) < needed:
        raise NotApplicable("the box does not split")
    if request.targets:  # Blocks cannot prune against a claim, but a brief look often settles it.
        brief = replace(request, budget=request.budget.part(nodes=_GLANCE_NODES))
        found, name = blocks_hull(matrix, brief, blocks, solve)
        within = all(found[sign].outer <= target for sign, target in request.targets.items())
        if within or refuted(found, request) or request.budget.exhausted:
            return found, name
    return blocks_hull(matrix, request, blocks, solve)
