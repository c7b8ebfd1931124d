"""The state of the search for one end: the best vertex, the open nodes and the proof so far."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

from certdet.core.results import Step
from certdet.exact.determinant.quick_bounds import hadamard_bracket
from certdet.exact.determinant.row_search.dividing import divided, is_listed
from certdet.exact.request import Bracket
from certdet.exact.search.nodes import Incumbent, Node, hole, with_shortcut
from certdet.exact.search.proofs import START, Fragments, assemble
from certdet.rigorous.faces import root_state

Named = list[tuple[str, Node]]
"""Nodes with the names that tie them to the proof; the next to be explored stands last."""

_BEST_FIRST_UP_TO = 4000
"""With more open nodes the search goes depth first, which keeps memory flat."""


@dataclass
class Outcome:
    """What one job brings back."""

    left: Named
    value: Fraction | None
    vertex: np.ndarray | None
    nodes: int = 0
    seconds: float = 0.0
    compiling: float = 0.0
    fragments: Fragments = field(default_factory=dict)
    engines: set[str] = field(default_factory=set)


class Frontier:
    """Every vertex that beats the threshold lies in a node that is waiting or lent to a job."""

    def __init__(self, best: Incumbent, prove: bool, data: str | None = None) -> None:
        self.best, self.prove = best, prove
        start = hadamard_bracket(best.matrix)
        self.waiting: Named = [("root", Node(root_state(best.matrix), start.outer, data))]
        self.lent: dict[int, Named] = {}
        self.fragments: Fragments = {}
        if prove:
            step = with_shortcut(hole(0), start.outer, {"rule": "hadamard"})
            self.fragments[START] = step, ["root"]
        self.engines: set[str] = set()
        self.jobs = 0
        self.seconds = 0.0
        """The time that its jobs have taken in this run."""

    @property
    def open(self) -> Named:
        """All nodes that are not finished."""
        return self.waiting + [item for batch in self.lent.values() for item in batch]

    def lend(self, share: int) -> tuple[int, Named]:
        """Number a new job, and give it the most promising `1/share` of the waiting nodes."""
        if len(self.waiting) <= _BEST_FIRST_UP_TO:
            self.waiting.sort(key=lambda item: item[1].bound)
        count = min(-(-len(self.waiting) // share), 512)
        # Every other job then still finds good nodes near the top.
        picked = slice(len(self.waiting) - 1 - (count - 1) * share, None, share)
        self.jobs += 1
        self.lent[self.jobs] = self.waiting[picked]
        del self.waiting[picked]
        return self.jobs, self.lent[self.jobs]

    def spread(self, count: int) -> None:
        """Cut the largest waiting node of the row search into so many.

        That search splits off one branch at a time, which would leave workers idle. A proof has no
        step for this cut, and the sign search's stack gives enough nodes by itself.
        """
        places = [k for k, (_, node) in enumerate(self.waiting) if is_listed(node)]
        if places and not self.prove:
            k = max(places, key=lambda k: np.count_nonzero(self.waiting[k][1].state == 0))
            name, node = self.waiting[k]
            self.waiting[k : k + 1] = [(name, x) for x in divided(self.best.matrix, node, count)]

    def settle(self, job: int, outcome: Outcome) -> None:
        """Replace a job's nodes by what it left open."""
        improved = False
        if outcome.value is not None and outcome.vertex is not None:
            improved = self.best.accept(outcome.value, outcome.vertex)
        self.fragments |= outcome.fragments
        self.engines |= outcome.engines
        self.seconds += outcome.seconds - outcome.compiling
        self.waiting += outcome.left
        del self.lent[job]
        if improved and self.waiting:
            cutoff = self.best.cutoff
            assert cutoff is not None
            self.waiting = [item for item in self.waiting if item[1].bound >= cutoff]

    @property
    def outer(self) -> Fraction:
        """The best upper bound on s · det that the search has proved."""
        cutoff, threshold = self.best.cutoff, self.best.threshold
        bounds = [node.bound for _, node in self.open if cutoff is None or node.bound >= cutoff]
        return max(bounds + ([] if threshold is None else [threshold]))

    def bracket(self) -> Bracket:
        """What is known now, with its proof if one is kept."""
        best, outer = self.best, self.outer
        member = (
            None if best.vertex is None else partial(best.matrix.views.integers.member, best.vertex)
        )
        proof: Step | None = None
        if self.prove:
            cutoff = Incumbent(best.matrix, best.sign, outer).cutoff
            assert cutoff is not None
            proof = assemble(self.fragments, cutoff)
        return Bracket(outer, best.value, member, proof)
