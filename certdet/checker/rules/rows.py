"""The rule `rows`: branching on whole rows, from lists of their vertices.

See docs/reference/rules/rows.md.
"""

import itertools
from collections.abc import Iterator, Sequence

from flint import fmpq, fmpz, fmpz_mat

from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import new_step, spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.rows_ball import Lists, Vertex, outside_ball


class Listed(RationalBox):
    """A box in which the goal is known for every vertex that has a row outside that row's list.

    A listed row is times its number in `units`, which makes it integers.
    """

    def __init__(self, box: RationalBox, goal: Goal, lists: Lists, units: Sequence[fmpz]) -> None:
        super().__init__(box.rows)
        self.goal, self.lists, self.units = goal, lists, units

    @property
    def free(self) -> list[int]:
        """The rows that have an entry which is not a point."""
        return [i for i, row in enumerate(self.rows) if any(a != b for a, b in row.values())]


def rows(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Each move shortens the lists. The maximum is at a vertex, so an empty list ends the proof."""
    n, box = box.n, with_lists(box, goal)
    lists, units, free = list(box.lists), box.units, box.free
    for move in step["moves"].items():
        if not all(lists):
            break
        new_step()
        if "row" in move:
            i = move["row"].index(n)
            ends = [box[i, j][end == "+"] for j, end in enumerate(move["ends"].text(n, "+-"))]
            vertex = tuple(int((x * units[i]).p) for x in ends)
            child = RationalBox(box.rows).narrowed({(i, j): (x, x) for j, x in enumerate(ends)})
            below = [[vertex] if k == i else listed for k, listed in enumerate(lists)]
            yield Listed(child, goal, below, units), goal, move["proof"]
            swaps = [_swap(box, swap) for swap in move["swaps"].items()] if "swaps" in move else []
            done = _orbit(i, vertex, swaps)
            spend(sum(map(len, lists)))
            lists = [[v for v in listed if (k, v, 1) not in done] for k, listed in enumerate(lists)]
        elif "dependent" in move:
            indices = move["dependent"].indices(n)
            stacked = [vertex for i in indices for vertex in lists[i]]
            spend(len(stacked) * n * n, box.bits)
            need(fmpz_mat(stacked).rank() < len(indices), "these rows are not always dependent")
            goal.close(fmpq(0))
            return
        else:
            lists = outside_ball(lists, units, free, goal, move, box.bits)
    if "then" in step:
        yield Listed(box, goal, lists, units), goal, step["then"]
    else:
        need(not all(lists), "some vertices are left when the moves end")


def with_lists(box: RationalBox, goal: Goal) -> Listed:
    """The lists handed down, or else all vertices. Ignoring symmetry can only raise the maximum."""
    if isinstance(box, Listed) and box.goal == goal:
        return box
    lists, units = [], box.scales
    for i in range(box.n):
        free = sum(low != high for low, high in box.rows[i].values())
        spend(4 * box.n << free, box.bits // box.n)
        ends = [{int((x * units[i]).p) for x in box[i, j]} for j in range(box.n)]
        lists.append(list(itertools.product(*ends)))
    return Listed(box, goal, lists, units)


def _swap(box: RationalBox, field: Field) -> tuple[int, int, int, int]:
    """Rows (axis 0) or columns i and j exchanged and times a sign. This negates det."""
    items = field.items(4)
    axis, sign = items[0].index(2), items[3].sign()
    i, j = items[1].index(box.n), items[2].index(box.n)
    need(i != j or sign < 0, "a swap does nothing")
    spend(box.n, box.bits // box.n)
    pairs = [(box[k, i], box[k, j]) if axis else (box[i, k], box[j, k]) for k in range(box.n)]
    same = all(sorted(sign * x for x in first) == list(second) for first, second in pairs)
    need(same, "a swap does not map the box onto itself")
    return axis, i, j, sign


def _orbit(
    row: int, vertex: Vertex, swaps: list[tuple[int, int, int, int]]
) -> set[tuple[int, Vertex, int]]:
    """Where products of the swaps take this row's vertex, and what they multiply det by."""
    seen = {(row, vertex, 1)}
    pending = list(seen)
    while pending:
        row, vertex, factor = pending.pop()
        spend(len(swaps) * (1 + len(vertex) // 8))
        for axis, i, j, sign in swaps:
            k, image = row, list(vertex)
            if axis:
                image[i], image[j] = sign * vertex[j], sign * vertex[i]
            elif row in (i, j):
                k, image = i + j - row, [sign * x for x in vertex]
            if (found := (k, tuple(image), -factor)) not in seen:
                seen.add(found)
                pending.append(found)
    return seen
