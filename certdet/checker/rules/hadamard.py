"""The rule `hadamard`: Hadamard's inequality, by rows."""

from flint import fmpq

from certdet.checker.arithmetic import absolute, determinant, magnitude, product
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


def hadamard(box: RationalBox, goal: Goal, step: Field) -> None:
    """|det A| · |det W| is at most the product of the lengths of the rows of AW."""
    if "transform" in step:
        w = step["transform"].matrix(box.n, box.n)
        det_w = determinant(w)
        need(det_w != 0, "the transform is singular")
        rows = (absolute(product(box.mid(), w)) + product(box.rad(), absolute(w))).tolist()
    else:
        det_w, rows = fmpq(1), [list(map(magnitude, row.values())) for row in box.rows]
    square = 1 / det_w**2
    for row in rows:
        length = sum((x * x for x in row), fmpq(0))
        spend(len(row) + square.height_bits() // 4096, length.height_bits())
        square *= length
    # t · |t| increases with t, so squares can be compared and no root is taken.
    goal._replace(cutoff=goal.cutoff * abs(goal.cutoff)).close(square)
