"""The rule `row-tape`: a whole search over rows, as a string of moves on small integers.

See docs/reference/rules/row-tape.md.
"""

import binascii
from collections.abc import Iterator
from itertools import compress
from math import isqrt, prod
from operator import add, eq, mul

from flint import fmpq, fmpq_mat

from certdet.checker.arithmetic import Span, height, product
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import new_step, spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.row_tape_parts import Part
from certdet.checker.rules.row_tape_points import Point, name_of, point
from certdet.checker.rules.rows import Listed, with_lists
from certdet.checker.rules.rows_ball import Vertex, coordinates

END, DEFER, CHOOSE, LENGTHS, BALL = range(5)
_BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"


class _Tape:
    """Words of 24 bits, each written as four characters of base 64."""

    def __init__(self, field: Field) -> None:
        self._text, self._at = field.text(alphabet=_BASE64), 0

    @property
    def ended(self) -> bool:
        return self._at == len(self._text)

    def _bytes(self, count: int) -> bytes:
        start, self._at = self._at, self._at + 4 * count
        need(self._at <= len(self._text), "the tape ends too soon")
        return binascii.a2b_base64(self._text[start : self._at])

    def natural(self, count: int) -> int:
        """So many words as one number without a sign."""
        return int.from_bytes(self._bytes(count))

    def words(self, count: int) -> list[int]:
        """So many numbers in two's complement."""
        data = self._bytes(count)
        return [int.from_bytes(data[k : k + 3], signed=True) for k in range(0, len(data), 3)]

    def index(self, count: int) -> int:
        word = self.natural(1)
        need(word < count, "a word of the tape is out of range")
        return word


class _Row:
    """The listed vertices of a free row and their points, by name."""

    def __init__(self, box: Listed, index: int, transform: fmpq_mat) -> None:
        n, m, unit = box.n, transform.ncols(), box.units[index]
        spans = [box[index, j] for j in range(n)]
        free = [j for j, (low, high) in enumerate(spans) if low != high]
        steps = [[low for low, _ in spans]]
        steps += [[(spans[j][1] - spans[j][0]) * (k == j) for k in range(n)] for j in free]
        images = product(fmpq_mat(steps), transform)
        spend((len(box.lists[index]) + (2 << len(free) // 2)) * n, height(images))
        base, *rises = ([int(x.floor()) for x in row] for row in images.tolist())
        uppers = [int((high * unit).p) for _, high in spans]
        bits = [1 << free.index(j) if j in free else 0 for j in range(n)]
        self.index = index
        self.vertices = {sum(compress(bits, map(eq, v, uppers))): v for v in box.lists[index]}
        # A name is looked up in two halves, so that the tables are short.
        half, longest, self.points = len(free) // 2, 0, dict[int, Point]()
        firsts, seconds = _sums(base, rises[:half]), _sums([0] * m, rises[half:])
        for name in self.vertices:
            x = list(map(add, firsts[name % len(firsts)], seconds[name >> half]))
            self.points[name], longest = point(x, name), max(longest, sum(map(mul, x, x)))
        self.length = isqrt(longest) + 1
        self.drift = len(steps) * (isqrt(m) + 1)
        """No point is longer than `length`, or further than this from its vertex's image."""


def _sums(start: list[int], steps: list[list[int]]) -> list[list[int]]:
    """For each number, `start` plus the steps at its set bits."""
    sums = [start]
    for step in steps:
        sums += [list(map(add, x, step)) for x in sums]
    return sums


def row_tape(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Play the tape. Each part ends with an empty list, or is handed to the next of `steps`."""
    box = with_lists(box, goal)
    if not all(box.lists):
        return
    free = box.free
    transform, weights, factor = coordinates(box.lists, box.units, free, goal, step)
    rows = [_Row(box, i, transform * w) for i, w in zip(free, weights, strict=True)]
    error = prod(row.length + row.drift for row in rows) - prod(row.length for row in rows)
    limit = (goal.cutoff / factor).floor() - error
    tape, steps = _Tape(step["tape"]), step["steps"].items()[::-1]
    part = Part.whole([list(row.points.values()) for row in rows], limit)
    stack: list[tuple[Part, list[_Row], dict[int, Vertex | None]]] = [(part, rows, {})]
    while stack:
        new_step()
        part, rows, chosen = stack[-1]
        move, m = tape.index(5), len(rows)
        if move == CHOOSE:
            k, name, pivot = tape.index(m), tape.natural(1), tape.index(m)
            child = part.choose(k, rows[k].points.get(name), pivot)
            vertex = {rows[k].index: rows[k].vertices.get(name)}
            stack.append((child, rows[:k] + rows[k + 1 :], chosen | vertex))
        elif move == LENGTHS:
            part.sift_by_lengths(tape.words(m * m))
        elif move == BALL:
            part.sift_by_ball(tape.words(m * m), tape.words(m), tape.natural(3))
        elif move == DEFER:
            need(steps, "the tape defers more parts than there are steps")
            proof, _ = steps.pop(), stack.pop()
            if not part.closed:
                yield _handed_on(box, part, rows, chosen), goal, proof
        else:
            need(stack.pop()[0].closed, "some vertices are left when a part of the tape ends")
    need(tape.ended, "the tape goes on after its last part")


def _handed_on(
    box: Listed, part: Part, rows: list[_Row], chosen: dict[int, Vertex | None]
) -> Listed:
    """The box with the chosen rows fixed, and with the lists of an open part."""
    spend(box.n**2 + sum(map(len, part.lists)), box.bits // box.n)
    lists, spans = list(box.lists), dict[tuple[int, int], Span]()
    for i, vertex in chosen.items():
        assert vertex is not None  # The choice of a vertex that is not listed gives a closed part.
        lists[i] = [vertex]
        spans |= {(i, j): (fmpq(x) / box.units[i],) * 2 for j, x in enumerate(vertex)}
    for row, points in zip(rows, part.lists, strict=True):
        lists[row.index] = [row.vertices[name_of(x)] for x in points]
    return Listed(RationalBox(box.rows).narrowed(spans), box.goal, lists, box.units)
