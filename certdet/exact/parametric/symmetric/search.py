"""Branch and bound on any symmetric box, as a problem for the driver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from certdet.core.budget import Budget
from certdet.core.proofs import Json
from certdet.core.tridiagonal import Rows
from certdet.enclosures.moment.fitting import Fit
from certdet.exact import thresholds
from certdet.exact.determinant.end_problem import EndProblem
from certdet.exact.parametric.symmetric.cofactor_regions import CofactorRegion
from certdet.exact.parametric.symmetric.local_search import LocalSearch
from certdet.exact.parametric.symmetric.moment_regions import FITTED, FittedRegion
from certdet.exact.parametric.symmetric.polynomial_regions import (
    DeterminantPolynomial,
    EntriesRegion,
    affordable,
)
from certdet.exact.parametric.symmetric.regions import Context, Region, SymmetricMember
from certdet.exact.parametric.symmetric.relaxation import RELAXED, Relaxation
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.exact.request import Solver
from certdet.rigorous.faces import FloatFaces
from certdet.search.problem import Explored, Incumbent, Node, Root, SavedRegion
from certdet.search.schedule import Progress, Schedule

Best = Incumbent[SymmetricMember]
_KEPT_POLYNOMIALS = 4096


@dataclass(eq=False)
class SymmetricProblem(EndProblem[Region, SymmetricMember]):
    """The first root narrows and divides the box. The second takes its entries as independent.

    The third is the first with the moment bound.
    """

    solver: Solver
    explored = 0

    def roots(self, prove: bool) -> list[Root[Region]]:
        box = SubBox.whole(self.matrix)
        if self.matrix.order > thresholds.POLYNOMIAL_ORDER:
            nodes = thresholds.RELAX_GROWTH * _relax_after(self.matrix.order)
            roots = [self.root(CofactorRegion(box)), self.root(Relaxation(box, nodes), "relaxed")]
            fitted = self.matrix.order in thresholds.MOMENT_TIED_ORDERS
            return [*roots, self.root(FittedRegion(box), FITTED)] if fitted else roots
        if box.free.any() and affordable(box, 0):
            return [self.root(self._as_polynomial(box))]
        return [self.root(CofactorRegion(box))]

    def value(self, point: SymmetricMember) -> Fraction:
        return self.sign * point.box.determinant()

    def member(self, point: SymmetricMember) -> Rows:
        return point.box.member()

    def may_be_exact(self, point: SymmetricMember) -> bool:
        return not point.approximate

    @cached_property
    def schedule(self) -> Schedule:
        return _RelaxationRace(self.matrix.order)

    def start(self, best: Best, budget: Budget) -> None:
        if self.matrix.order <= thresholds.SYMMETRIC_WITNESS_ORDER or not budget.out_of_time:
            best.offer(SymmetricMember(self._local_search.best_member(budget)))

    def explore(
        self, node: Node[Region], best: Best, budget: Budget, prove: bool
    ) -> Explored[Region]:
        budget.spend()
        means = self._faces, budget, prove, self.solver, self._as_polynomial
        explored = node.region.explore(Context(node.bound, best, self.sign, *means))
        self.explored += 1
        due = self.explored >= 32 and self.explored.bit_count() == 1
        if due and self._local_search.repeats < thresholds.SYMMETRIC_TOP_REPEATS:
            restarts = min(self.explored // 8, 100)
            best.offer(SymmetricMember(self._local_search.best_member(budget.enclosing, restarts)))
        return replace(explored, method=explored.method or "symmetric")

    @cached_property
    def _faces(self) -> FloatFaces:
        return FloatFaces(self.matrix)

    @cached_property
    def _local_search(self) -> LocalSearch:
        return LocalSearch(SubBox.whole(self.matrix), self.sign)

    def save_region(self, region: Region) -> SavedRegion:
        return region.box.text, region.to_json()

    def load_region(self, text: str, data: Json) -> Region:
        if "centres" in data:
            return EntriesRegion.from_json(self._polynomial(text), data)
        box = SubBox.parse(self.matrix, text)
        if FITTED in data:
            return FittedRegion(box, data["splits"])
        return Relaxation(box, data["nodes"]) if "nodes" in data else CofactorRegion(box, **data)

    def warm_start(self, region: Region) -> Fit | None:
        return region.fit if isinstance(region, FittedRegion) else None

    def with_warm_start(self, region: Region, start: Fit) -> Region:
        return replace(region, fit=start) if isinstance(region, FittedRegion) else region

    def _as_polynomial(self, box: SubBox) -> EntriesRegion:
        return EntriesRegion.of(self._polynomial(box.text))

    @cached_property
    def _polynomial(self) -> Any:
        """Many regions share one polynomial, which a worker should build only once."""

        def load(text: str) -> DeterminantPolynomial:
            return DeterminantPolynomial(SubBox.parse(self.matrix, text), self.sign)

        return lru_cache(_KEPT_POLYNOMIALS)(load)

    def save_point(self, point: SymmetricMember) -> Json:
        return [point.box.text, point.approximate]

    def load_point(self, saved: Json) -> SymmetricMember:
        return SymmetricMember(SubBox.parse(self.matrix, saved[0]), bool(saved[1]))


def _relax_after(order: int) -> int:
    return next(nodes for largest, nodes in thresholds.RELAX_AFTER_NODES if order <= largest)


class _RelaxationRace(Schedule):
    """The searches for independent entries get turns, since their optimum is often symmetric."""

    best_first = True
    stopped_proof_size = thresholds.SYMMETRIC_STOPPED_PROOF

    def __init__(self, order: int) -> None:
        self._order = order

    def turn(self, roots: Sequence[Progress], value: Fraction | None, repeatable: bool) -> int:
        main, relaxed = roots[0], roots[:2][-1]
        for fitted in roots[2:]:
            # The nodes of running jobs are not yet counted, and the main root's are the quicker.
            ahead = main.nodes > fitted.nodes or 4 * main.running > fitted.running
            if fitted.waiting and ahead:
                return 2
        if relaxed is main or not relaxed.waiting:
            return 0
        if RELAXED not in relaxed.methods:  # Its search has not yet finished within its nodes.
            return int(main.nodes >= max(_relax_after(self._order), relaxed.nodes))
        if value is None or self._order <= thresholds.RELAX_TAKES_OVER_ORDER:
            return 0
        gap = relaxed.outer - value
        return int(gap < abs(value) / 1000 and main.outer > relaxed.outer + 10 * gap)

    def job_seconds(self, root: int, progress: Progress) -> float:
        return 0 if root == 1 else super().job_seconds(root, progress)

    def stays_here(self, root: int, progress: Progress) -> bool:
        """A small box's first relaxation is often its last, and would load Numba on each worker."""
        return root == 1 and not progress.nodes and self._order <= thresholds.RELAX_TAKES_OVER_ORDER

    def patient_root(self, roots: Sequence[Progress]) -> int:
        return 2 if len(roots) > 2 and roots[2].outer < roots[0].outer else 0

    def patience(self, nodes: int) -> int:
        return nodes + thresholds.patience(self._order)
