"""Rules for boxes whose extrema lie at known vertices. Both hold for all members, tied or not."""

from flint import arb_mat, fmpq, fmpq_mat

from certdet.checker.arithmetic import determinant, inverse, magnitude, signed, solution
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


def _maps_positive_to_positive(a: fmpq_mat) -> bool:
    return all(x > 0 for x in solution(a, fmpq_mat([[1]] * a.nrows())).entries())


def comparison(box: RationalBox, goal: Goal, step: Field) -> None:
    """If the comparison matrix M is an M-matrix, |det| ≥ det M, with the sign of the diagonal."""
    m, side = box.dense(lambda low, high: -magnitude((low, high))), 1
    for i in range(box.n):
        low, high = box[i, i]
        m[i, i], side = max(low, -high, fmpq(0)), side if low > 0 else -side
    need(_maps_positive_to_positive(m), "the comparison matrix is not an M-matrix")
    need(goal.sign == -side, "the comparison matrix bounds only the end nearer zero")
    goal.close(-determinant(m))


def inverse_stable(box: RationalBox, goal: Goal, step: Field) -> None:
    """If all of diag(y) A diag(z) is inverse-nonnegative, its two corners bound det."""
    n = box.n
    y, z = ([1 if c == "+" else -1 for c in step[key].text(n, "+-")] for key in ("rows", "columns"))
    turned = RationalBox(
        [{j: signed(y[i] * z[j], x) for j, x in box.rows[i].items()} for i in range(n)]
    )
    lower, upper = turned.lower(), turned.upper()
    need(_maps_positive_to_positive(lower), "the lower corner's inverse is not nonnegative")
    if any(i != j and high > 0 for i, j, _, high in turned.entries()):
        spend(n**3 // 4 + n * n)
        need(
            all(x > 0 for x in arb_mat(upper).inv(nonstop=True).entries())
            or all(x >= 0 for x in inverse(upper).entries()),
            "the upper corner's inverse is not nonnegative",
        )
    sign = goal.sign * (-1) ** (y + z).count(-1)
    goal.close(max(sign * determinant(lower), sign * determinant(upper)))
