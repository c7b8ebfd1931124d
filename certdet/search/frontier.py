"""The state of the search from one root: the open nodes, and the proof so far."""

from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from certdet.core.proofs import Step
from certdet.search import schedule
from certdet.search.jobs import OpenNode, Outcome, by_rank
from certdet.search.problem import Incumbent, Problem, Root
from certdet.search.proof_tree import START, Fragments, Hole, ProofTree, Shortcut, briefly_proved
from certdet.search.schedule import Progress


class Frontier:
    """Every point that beats the threshold lies in a node that is waiting, or lent to a job."""

    def __init__(
        self, problem: Problem[Any, Any], root: Root[Any], best: Incumbent[Any], prove: bool
    ) -> None:
        self.problem, self.name, self.best, self.prove = problem, root.name, best, prove
        self.waiting = [OpenNode("root", root.bound, root.region)]
        self.lent: dict[int, list[OpenNode]] = {}
        first = Hole(0) if root.proof is None else Shortcut(root.bound, root.proof, Hole(0))
        self.fragments: Fragments = {START: (first, ["root"])} if prove else {}
        self._has_first_proof = root.proof is not None
        self.jobs = 0
        """How many jobs it has given out, in earlier runs too. They name the nodes."""
        self.progress = Progress(root.bound, waiting=1)
        self._last_job_nodes = 0

    @property
    def open(self) -> list[OpenNode]:
        """All nodes that are not finished."""
        return self.waiting + [entry for batch in self.lent.values() for entry in batch]

    @property
    def closed(self) -> bool:
        return not (self.waiting or self.lent)

    def review(self) -> None:
        """Drop the nodes that the best value closes, and bring `progress` up to date."""
        best = self.best
        if best.cutoff is not None:
            cutoff = mpq(best.cutoff)
            self.waiting = [entry for entry in self.waiting if entry.rank >= cutoff]
        elif best.threshold is not None:
            threshold = mpq(best.threshold)
            self.waiting = [entry for entry in self.waiting if entry.rank > threshold]
        highest = max(self.open, key=by_rank, default=None)
        outer = best.threshold if highest is None or best.closes(highest.bound) else highest.bound
        assert outer is not None, "a problem closed a region with no point and no target"
        self.progress.outer = outer
        self.progress.waiting, self.progress.running = len(self.waiting), len(self.lent)

    def lend(self, share: int, above: Fraction | None) -> tuple[int, list[OpenNode]] | None:
        """Number a new job, and give it the most promising `1/share` of the waiting nodes.

        Only nodes with a bound over `above` count. None if there is no such node.
        """
        wanted, rest = self.waiting, []
        if above is not None:
            floor = mpq(above)
            wanted = [entry for entry in self.waiting if entry.rank > floor]
            rest = [entry for entry in self.waiting if entry.rank <= floor]
        if not wanted:
            return None
        if self.problem.schedule.best_first or len(wanted) <= schedule.SORTED_UP_TO:
            wanted.sort(key=by_rank)
        most = schedule.MOST_LENT if share == 1 else schedule.LEAST_LENT + self._last_job_nodes
        count = min(-(-len(wanted) // share), most, schedule.MOST_LENT)
        # Every other job then still finds good nodes near the top.
        picked = slice(len(wanted) - 1 - (count - 1) * share, None, share)
        self.jobs += 1
        self.lent[self.jobs] = wanted[picked]
        del wanted[picked]
        self.waiting = rest + wanted
        self.progress.waiting, self.progress.running = len(self.waiting), len(self.lent)
        return self.jobs, self.lent[self.jobs]

    def settle(self, job: int, outcome: Outcome) -> None:
        """Replace a job's nodes by what it left open. `review` must follow."""
        self.fragments |= outcome.fragments
        self.waiting += outcome.left
        del self.lent[job]
        self._last_job_nodes = outcome.nodes
        self.progress.methods |= outcome.methods - {""}
        self.progress.nodes += outcome.nodes
        self.progress.seconds += outcome.seconds - outcome.compiling

    def spread(self, count: int) -> None:
        """Cut the largest waiting node into so many, for idle workers. A proof has no such step."""
        problem = self.problem
        sizes = [problem.size(entry.node(problem).region) for entry in self.waiting]
        if not self.prove and max(sizes, default=0) > 0:
            k = sizes.index(max(sizes))
            pieces = problem.pieces(self.waiting[k].node(problem), count)
            name = self.waiting[k].name
            self.waiting[k : k + 1] = [OpenNode(name, x.bound, x.region) for x in pieces]
            self.progress.waiting = len(self.waiting)

    def proved(self, stopped: bool) -> tuple[Fraction, Step | None]:
        """A bound and its proof. If the search has `stopped`, only as much as is quick to write."""
        outer = self.progress.outer
        if stopped and not self._has_first_proof:
            return outer, None
        if stopped:
            size = self.problem.schedule.stopped_proof_size
            outer = briefly_proved(self.fragments, outer, size, self._goal(outer).closes)
        cutoff = self._goal(outer).cutoff
        if cutoff is None:
            return outer, ProofTree(dict(self.fragments), outer, strict=False)
        return outer, ProofTree(dict(self.fragments), cutoff, strict=True)

    def _goal(self, bound: Fraction) -> Incumbent[Any]:
        return Incumbent(self.problem.value, bound, self.problem.denominator)
