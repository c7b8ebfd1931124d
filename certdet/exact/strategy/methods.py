"""The hull's methods: what each accepts, in the order in which they are tried."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import partial
from typing import Any

from certdet.core.errors import NotApplicable
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.exact import thresholds
from certdet.exact.determinant.blocks import Block, blocks_hull, split
from certdet.exact.determinant.classes import diagonal, monotone, tridiagonal
from certdet.exact.determinant.enumeration.fast import fast_hull
from certdet.exact.determinant.enumeration.plain import plain_hull
from certdet.exact.determinant.enumeration.zonotopes import log_cost
from certdet.exact.request import Answer, Brackets, Request, Subject

Function = Callable[[Any, Request], Brackets | Answer]
"""One that is made of other methods returns their names too."""


class Dependence(Flag):
    """How the entries of a member are tied together."""

    INDEPENDENT = auto()
    SYMMETRIC = auto()
    MODEL = auto()


@dataclass(frozen=True)
class Method:
    """A method by name."""

    name: str
    run: Function
    dependence: Dependence
    """What it respects: it gives only such members, or refuses."""
    written_out_up_to: int | None
    """The order up to which it writes a compact box out, or None if it needs no dense storage."""
    automatic: Function | bool = True
    """Whether the automatic choice tries it; or what that runs in its place."""
    keeps_sparse: bool = False
    """Whether it works on a sparse box as it is. If not, it writes one out, given the time."""

    def require_accepts(self, matrix: Subject) -> None:
        """Raise NotApplicable if the box's dependence or storage rules this method out."""
        if isinstance(matrix, ParametricMatrix) != (Dependence.MODEL in self.dependence):
            kinds = ["model", "box"][:: 1 if Dependence.MODEL in self.dependence else -1]
            raise NotApplicable("it is for a {}, and this is a {}".format(*kinds))
        if isinstance(matrix, ParametricMatrix):
            return
        if matrix.symmetric and Dependence.SYMMETRIC not in self.dependence:
            raise NotApplicable("it takes entries as independent, and the box is symmetric")
        if not matrix.symmetric and Dependence.INDEPENDENT not in self.dependence:
            raise NotApplicable("the box is not declared symmetric")
        largest = self.written_out_up_to
        if largest is not None and matrix.views.compact and matrix.order > largest:
            raise NotApplicable(
                "it needs a dense matrix, and the compact form is written out only up to "
                f"order {largest}; use tridiagonal-h or tridiagonal"
            )


def _loaded_later(name: str, **options: Any) -> Function:
    """A function whose module imports SciPy, which a small box should not wait for."""
    return lambda *asked: pkgutil.resolve_name(f"certdet.exact.{name}")(*asked, **options)


_search = partial(_loaded_later, "strategy.vertex_search:search_by")


def _reduced(name: str, **options: Any) -> Function:
    return _loaded_later(f"parametric.expansion.{name}", **options)


def _checkably(
    enumeration: Callable[..., Brackets], matrix: IntervalMatrix, request: Request
) -> Brackets:
    """Enumerate. Where a checker could not do the same, a search proves the ends found."""
    found = enumeration(matrix, request)
    closed = {s: b.outer for s, b in found.items() if b.inner == b.outer}
    if not request.prove or not closed or log_cost(matrix.views.free) <= thresholds.CHECKED_COST:
        return found
    from certdet.exact.strategy.vertex_search import search_by

    proved, _ = search_by(matrix, replace(request, signs=tuple(closed), targets=closed))
    return found | {s: replace(found[s], outer=b.outer, proof=b.proof) for s, b in proved.items()}


def _enumeration_if_quick(matrix: IntervalMatrix, request: Request) -> Brackets:
    most = thresholds.ENUMERATED_COST_PROVED if request.prove else thresholds.ENUMERATED_COST
    if matrix.order > thresholds.ENUMERATED_ORDER:
        most = thresholds.ENUMERATED_COST_LARGE
    few = log_cost(matrix.views.free) <= most
    if not (few and matrix.views.integers.work <= thresholds.CHEAP_EXACT_WORK):
        raise NotApplicable("a search is quicker")
    return fast_hull(matrix, request, most_ties=thresholds.ENUMERATED_TIES)


def _blocks(matrix: IntervalMatrix, request: Request, fewest: int = 1) -> Answer:
    blocks = split(matrix)
    if not isinstance(blocks, Block) and len(blocks) < fewest:
        raise NotApplicable("the box does not split")
    if request.targets:
        trial = replace(request, budget=request.budget.part(nodes=thresholds.BLOCK_TRIAL_NODES))
        found, name = blocks_hull(matrix, trial, blocks, _solve_block)
        if request.decided(found) or request.budget.exhausted:
            return found, name
    return blocks_hull(matrix, request, blocks, _solve_block)


def _solve_block(block: IntervalMatrix, request: Request) -> Answer:
    return request.solve(block)


_INDEPENDENT, _SYMMETRIC = Dependence.INDEPENDENT, Dependence.SYMMETRIC
_EITHER = _INDEPENDENT | _SYMMETRIC
_CLASS, _SEARCH = thresholds.CLASS_WRITTEN_OUT, thresholds.SEARCH_WRITTEN_OUT
_symmetric = "parametric.symmetric.methods:{}".format

METHODS = {
    method.name: method
    for method in (
        Method("tridiagonal-h", tridiagonal.tridiagonal_h, _EITHER, None, keeps_sparse=True),
        Method("tridiagonal", tridiagonal.tridiagonal, _EITHER, None, keeps_sparse=True),
        Method("m-matrix", monotone.m_matrix, _EITHER, _CLASS, keeps_sparse=True),
        Method("totally-positive", monotone.totally_positive, _EITHER, _CLASS, keeps_sparse=True),
        Method("inverse-nonnegative", monotone.inverse_nonnegative, _EITHER, _CLASS),
        Method("signed-inverse", monotone.signed_inverse, _EITHER, _CLASS),
        Method("diagonal-midpoint", diagonal.diagonal_midpoint, _EITHER, _CLASS, keeps_sparse=True),
        Method(
            "positive-definite", _loaded_later(_symmetric("positive_definite")), _SYMMETRIC, _SEARCH
        ),
        Method(
            "symmetric-blocks",
            _loaded_later(_symmetric("symmetric_blocks")),
            _SYMMETRIC,
            _SEARCH,
            keeps_sparse=True,
        ),
        Method("symmetric", _loaded_later(_symmetric("symmetric_search")), _SYMMETRIC, _SEARCH),
        Method("plain", partial(_checkably, plain_hull), _INDEPENDENT, _SEARCH, automatic=False),
        Method(
            "enumeration",
            partial(_checkably, fast_hull),
            _INDEPENDENT,
            _SEARCH,
            automatic=_enumeration_if_quick,
        ),
        Method(
            "blocks",
            _blocks,
            _INDEPENDENT,
            _SEARCH,
            automatic=partial(_blocks, fewest=2),
            keeps_sparse=True,
        ),
        Method("sign", _search(engines="sign"), _INDEPENDENT, _SEARCH, automatic=False),
        Method("volume", _search(engines="volume"), _INDEPENDENT, _SEARCH, automatic=False),
        Method("moment", _search(engines="moment"), _INDEPENDENT, _SEARCH, automatic=False),
        Method(
            "search",
            _search(),
            _INDEPENDENT,
            _SEARCH,
            automatic=_loaded_later("strategy.vertex_search:search_or_enumerate"),
        ),
        Method("box", _reduced("boxes:box_hull"), Dependence.MODEL, None),
        Method("cancellation", _reduced("factors:cancellation_hull"), Dependence.MODEL, None),
        Method(
            "rank-one", _loaded_later("parametric.rank_one.method:rank_one"), Dependence.MODEL, None
        ),
        Method("product", _reduced("products:product_hull"), Dependence.MODEL, None),
        Method(
            "expansion",
            _reduced("factors:expansion_hull"),
            Dependence.MODEL,
            None,
            automatic=_reduced("factors:expansion_hull", always=False),
        ),
        Method(
            "polynomial",
            _reduced("rational:polynomial_hull"),
            Dependence.MODEL,
            None,
            automatic=_reduced("rational:polynomial_hull", always=False),
        ),
        Method(
            "taylor",
            _loaded_later("parametric.taylor.search:taylor_search"),
            Dependence.MODEL,
            None,
        ),
    )
}
