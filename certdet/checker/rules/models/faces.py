"""The rules for a family of rank one, in which det is affine in each term."""

from collections.abc import Iterator

from certdet.checker.arithmetic import determinant, signed
from certdet.checker.errors import need
from certdet.checker.goals import Rule
from certdet.checker.limits import spend
from certdet.checker.models.family import Family, FamilyGoal, FamilyTask, dense, outer
from certdet.checker.parsing.fields import Field
from certdet.checker.rules.models.slopes import Enclosure, with_enclosure


def branch(family: Family, goal: FamilyGoal, step: Field) -> Iterator[FamilyTask]:
    """An affine function of one term is largest at one of its ends."""
    k = step["term"].index(family.total)
    need(k in family.free, "the term is not free")
    yield family.held({k: -1}), goal, step["lower"]
    yield family.held({k: 1}), goal, step["upper"]


def enumerate_vertices(family: Family, goal: FamilyGoal, step: Field) -> None:
    """The determinant at each vertex."""
    n, lowest = family.n, family.vertex(-1).matrix()
    spend(n * n << len(family.free))
    steps = [2 * dense(n, n, outer(*term)) for term in family.free.values()]
    stack = [(lowest, 0)]
    while stack:
        matrix, first = stack.pop()
        goal.close(goal.sign * determinant(matrix))
        stack += [(matrix + steps[k], k + 1) for k in range(first, len(steps))]


def bound(family: Family, goal: FamilyGoal, step: Field) -> None:
    """Close by an enclosure of det."""
    with_enclosure(family, step, lambda known: goal.close_range(known.det))


def fix(family: Family, goal: FamilyGoal, step: Field) -> Iterator[FamilyTask]:
    """Hold terms in which sign · det is monotone at their better ends."""
    marks = step["signs"].text(family.total, "+-.")
    held = {k: 1 if marks[k] == "+" else -1 for k in family.free if marks[k] != "."}

    def confirm(known: Enclosure) -> None:
        for k, end in held.items():
            proved = k in known.slopes and signed(goal.sign * end, known.slopes[k])[0] >= 0
            need(proved, f"the sign of the slope in term {k} is not proved")

    with_enclosure(family, step, confirm)
    yield family.held(held), goal, step["then"]


FAMILY_RULES: dict[str, Rule] = {
    "branch": branch,
    "enumerate": enumerate_vertices,
    "bound": bound,
    "fix": fix,
}
