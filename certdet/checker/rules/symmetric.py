"""Rules for symmetric boxes that need no polynomial. See docs/reference/rules/symmetric.md."""

import itertools
from collections.abc import Iterator

from flint import fmpq, fmpq_mat

from certdet.checker import arithmetic
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task, at_most
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


def relax(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """What holds with independent entries holds for the symmetric members too."""
    wider = RationalBox(box.rows)
    yield wider, goal if goal.strict else at_most(wider, goal.sign, goal.cutoff), step["then"]


def tangent(box: RationalBox, goal: Goal, step: Field) -> None:
    """For positive definite W and A, det W · det A ≤ (tr(WA)/n)ⁿ by the inequality of means."""
    need(box.symmetric, "the box is not symmetric")
    n, flip = box.n, 1 if box[0, 0][0] > 0 else -1
    need(goal.sign == flip**n, "this rule bounds only the end farther from zero")
    mid, rad = flip * box.mid(), box.rad()
    if "weights" in step:
        v = step["weights"].vector(n)
        need(all(x > 0 for x in v), "a weight is not positive")
        pushes = (rad * fmpq_mat(n, 1, v)).entries()
        least = [
            [v[i] * (mid[i, j] * v[j] - (i == j) * pushes[i]) for j in range(n)] for i in range(n)
        ]
        tests: Iterator[list[list[fmpq]]] = iter([least])
    else:
        spend(n**3 << n)
        tests = (
            [[mid[i, j] - z[i] * z[j] * rad[i, j] for j in range(n)] for i in range(n)]
            for z in itertools.product((1,), *[(1, -1)] * (n - 1))
        )
    need(all(_is_definite(fmpq_mat(rows)) for rows in tests), "the box is not proved definite")

    hint = step["point" if "point" in step else "dual"].matrix(n, n)
    need(hint == hint.transpose(), "the hint is not symmetric")
    need(_is_definite(hint), "the hint is not positive definite")
    w, det_w = hint, arithmetic.determinant(hint)
    if "point" in step:
        w, det_w = arithmetic.inverse(hint), 1 / det_w
    spend(n * n, arithmetic.height(w) + box.bits // n)
    terms = zip(w.entries(), mid.entries(), rad.entries(), strict=True)
    mean = sum((x * c + abs(x) * r for x, c, r in terms), fmpq(0)) / n
    spend(8, n * mean.height_bits())
    goal.close(mean**n / det_w)


def _is_definite(a: fmpq_mat) -> bool:
    """Sylvester's test. Without row swaps, fraction-free elimination gives the leading minors."""
    n, whole = a.nrows(), a.numer_denom()[0]
    spend(n**3 // 24 + 1, n * max(x.bit_length() for x in whole.entries()) // 4)
    swaps, _, _, upper = whole.fflu()
    return swaps.is_one() and all(upper[k, k] > 0 for k in range(n))
