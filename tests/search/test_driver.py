"""The driver on a problem that is no matrix, against plain enumeration."""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

import pytest

from certdet import InputError
from certdet.core.budget import Budget, OutOfBudget
from certdet.core.proofs import Step
from certdet.search import schedule
from certdet.search.checkpoint import Checkpoint
from certdet.search.driver import Driver, maximise
from certdet.search.problem import Explored, Incumbent, Problem, Root
from certdet.search.proof_tree import Hole
from certdet.search.run import Run
from tests.support import effort


@dataclass(eq=False)
class Rest(Step):
    """Taking every further item that still fits by itself would not be enough."""

    rule = "rest"


@dataclass(eq=False)
class Choose(Step):
    rule = "choose"
    take: Step
    leave: Step


@dataclass(eq=False)
class Knapsack(Problem):
    """A region is the choices so far, as a string of 0 and 1. So is a point."""

    items: list
    room: int
    key = "knapsack"
    denominator = 1

    def load(self, chosen):
        return sum(w for (w, _), x in zip(self.items, chosen, strict=False) if x == "1")

    def value(self, chosen):
        worth = sum(v for (_, v), x in zip(self.items, chosen, strict=False) if x == "1")
        return Fraction(worth if self.load(chosen) <= self.room else 0)

    def bound(self, chosen):
        free = self.room - self.load(chosen)
        return self.value(chosen) + sum(v for w, v in self.items[len(chosen) :] if w <= free)

    def roots(self, prove):
        return [Root("", self.bound(""), Rest())]

    def explore(self, node, best, budget, prove):
        budget.spend()
        best.offer(chosen := node.region)
        if len(chosen) == len(self.items):
            return Explored(Rest())
        step = Choose(take=Hole(0), leave=Hole(1))
        return node.divided(step, chosen + "1", chosen + "0").within(self.bound(chosen), Rest())

    def save_region(self, region):
        return region, None

    def load_region(self, text, data):
        return text

    def save_point(self, point):
        return point

    def load_point(self, saved):
        return saved

    def truth(self):
        return max(self.value("".join(x)) for x in itertools.product("01", repeat=len(self.items)))

    def proved_by(self, step, chosen=""):
        if step["rule"] == "rest":
            return self.bound(chosen)
        below = (
            self.proved_by(step["take"], chosen + "1"),
            self.proved_by(step["leave"], chosen + "0"),
        )
        return max(below)


def knapsack(seed, count=10, **options):
    rng = random.Random(seed)
    items = [(rng.randint(1, 30), rng.randint(1, 30)) for _ in range(count)]
    return Knapsack(items, 6 * count, **options)


@pytest.mark.parametrize("nodes", [0, 1, 7, 60, None])
def test_brackets_and_proofs_hold_wherever_it_stops(nodes):
    problems = [knapsack(seed) for seed in range(effort(4))]
    found = maximise(problems, Run(budget=Budget(node_limit=nodes), prove=True))
    for problem, best in zip(problems, found, strict=True):
        assert (best.value or 0) <= problem.truth() <= best.outer
        assert problem.proved_by(best.proof.to_json()) <= best.outer
        assert nodes is not None or best.value == best.outer == problem.value(best.point)


def test_a_target_is_proved_or_refuted():
    truth = knapsack(1).truth()
    (held,) = maximise([knapsack(1, target=truth + 5)], Run())
    (passed,) = maximise([knapsack(1, target=truth - 1)], Run())
    assert (held.outer, passed.value) == (truth + 5, truth)


def test_a_gap_saves_work_and_is_kept():
    runs = Run(), Run()
    (exact,), (near,) = (
        maximise([knapsack(2, 14)], run, gaps)
        for run, gaps in zip(runs, (None, lambda _: [Fraction(40)]), strict=True)
    )
    assert near.settled and near.value <= exact.value <= near.outer <= near.value + 40
    assert runs[1].budget.nodes < runs[0].budget.nodes / 2


def test_a_step_that_is_cut_off_leaves_its_region_open():
    class CutOff(Knapsack):
        def explore(self, node, best, budget, prove):
            if node.region == "11":
                raise OutOfBudget("the time limit was reached")
            return super().explore(node, best, budget, prove)

    problem = CutOff([(1, 1)] * 6, 6)
    (found,) = maximise([problem], Run(prove=True))
    assert (found.settled, found.outer) == (False, 6)
    assert problem.proved_by(found.proof.to_json()) == 6


def test_the_proof_of_a_stopped_search_is_kept_short(monkeypatch):
    monkeypatch.setattr(schedule.Schedule, "best_first", True)
    problem = knapsack(3, 16)

    def stopped():
        return maximise([problem], Run(budget=Budget(node_limit=600), prove=True))[0]

    whole = stopped()
    monkeypatch.setattr(schedule.Schedule, "stopped_proof_size", 2000)
    short = stopped()
    assert whole.outer < short.outer < problem.bound("")
    assert problem.proved_by(short.proof.to_json()) <= short.outer
    assert str(short.proof.to_json()).count("choose") <= 20


def test_short_runs_on_a_checkpoint_do_the_work_once(tmp_path):
    (whole,) = maximise([knapsack(4)], alone := Run())
    spent, found = 0, None
    while found is None or not found.settled:
        saved = Checkpoint(tmp_path / "saved", "items", prove=True)
        run = Run(budget=Budget(node_limit=25), checkpoint=saved, prove=True)
        (found,) = maximise([knapsack(4)], run)
        saved.save()
        spent += run.budget.nodes
    assert found.value == found.outer == whole.value == knapsack(4).proved_by(found.proof.to_json())
    assert 25 < spent <= 2 * alone.budget.nodes


def test_an_interrupt_while_a_job_is_taken_in_loses_no_point(tmp_path, monkeypatch):
    """The job has closed regions by its best value, so they may not be saved without its point."""
    saved, accept = Checkpoint(tmp_path / "saved", "items", prove=False), Incumbent.accept
    driver = Driver([knapsack(4)], Run(checkpoint=saved))
    (standing,) = driver.standings
    standing.offer("0")

    def interrupted(best, *found):
        if best is standing.best:
            raise KeyboardInterrupt
        return accept(best, *found)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Incumbent, "accept", interrupted)
        driver.finish()
    saved.save()
    resumed = Run(checkpoint=Checkpoint(tmp_path / "saved", "items", prove=False))
    (found,) = maximise([knapsack(4)], resumed)
    assert found.value == found.outer == knapsack(4).truth()


def test_a_saved_value_that_its_point_does_not_have_is_refused(tmp_path):
    saved = Checkpoint(tmp_path / "saved", "items", prove=False)
    maximise([knapsack(5)], Run(checkpoint=saved))
    saved.save()
    poorer = Knapsack([(w, v - 1) for w, v in knapsack(5).items], knapsack(5).room)
    with pytest.raises(InputError, match="damaged"):
        maximise([poorer], Run(checkpoint=Checkpoint(tmp_path / "saved", "items", prove=False)))
