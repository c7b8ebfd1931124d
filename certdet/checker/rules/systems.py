"""Rules that bound an unknown of a system whose matrix is proved regular."""

import itertools
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from certdet.checker.arithmetic import ends, solution
from certdet.checker.errors import need
from certdet.checker.goals import at_most
from certdet.checker.limits import new_step
from certdet.checker.models.regions import ModelGoal, stated_region
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.systems import LinearSystem, UnknownGoal


def _is_independent(system: LinearSystem) -> bool:
    return isinstance(system.matrix, RationalBox) and not system.matrix.symmetric


def cramer(
    system: LinearSystem, goal: UnknownGoal, step: Field
) -> Iterator[tuple[Any, Any, Field]]:
    """With b - t·a in place of the unknown's column a, the determinant is (x - t)·det A."""
    place, sign = (goal.row, goal.column, goal.sign * goal.cutoff), goal.sign * goal.side
    if _is_independent(system):
        box = system.cramer_box(*place)
        yield box, at_most(box, sign, fmpq(0)), step["then"]
    else:
        region = stated_region(system.cramer_model(*place))
        yield region, ModelGoal(sign, fmpq(0), False), step["then"]


def sign_accord(system: LinearSystem, goal: UnknownGoal, step: Field) -> None:
    """A member whose inverse has the signs y in this row, times s, has s·x ≤ s·x(y) there."""
    need(_is_independent(system), "the entries are not independent")
    box, right = system.matrix, system.right(goal.column)
    moving = {i for i, _, low, high in box.entries() if low != high}
    choices = ["+-" if i in moving or low != high else "+" for i, (low, high) in enumerate(right)]
    if "narrow" in step and step["narrow"].flag():
        centre, radius = system.inverse_balls
        for j in range(box.n):
            if len(choices[j]) > 1 and abs(centre[goal.row, j]) >= ends(radius[goal.row, j])[1]:
                choices[j] = "+" if goal.sign * centre[goal.row, j] >= 0 else "-"
    z = ["+"] * box.n
    for y in map("".join, itertools.product(*choices)):
        if (goal.column, y) not in system.solved:
            system.solved[goal.column, y] = _accorded(system, goal.column, y, z)
        new_step()
        x = system.solved[goal.column, y][goal.row]
        need(goal.sign * x <= goal.cutoff, "the solution of a vertex passes the stated end")


def _accorded(system: LinearSystem, column: int, y: str, z: list[str]) -> list[fmpq]:
    """x(y): the solution of a vertex whose signs z are its own. It leaves those in `z`.

    Turning the first sign that disagrees ends on every regular box (Rohn). The first rounds turn
    all such signs, which is mostly quicker.
    """
    for count in itertools.count():
        new_step()
        x = solution(*system.vertex(column, y, "".join(z))).entries()
        wrong = [k for k, value in enumerate(x) if (value < 0 if z[k] == "+" else value > 0)]
        if not wrong:
            break
        for k in wrong if count < 3 else wrong[:1]:
            z[k] = "-" if z[k] == "+" else "+"
    return list(x)
