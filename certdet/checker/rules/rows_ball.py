"""The move `ball` of the rule `rows`: the least determinant in a ball around αI."""

import bisect
from collections.abc import Sequence
from math import prod

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from certdet.checker.arithmetic import determinant, height, product
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field

Vertex = tuple[int, ...]
Lists = list[list[Vertex]]


def coordinates(
    lists: Lists, units: Sequence[fmpz], free: list[int], goal: Goal, hints: Field
) -> tuple[fmpq_mat, list[fmpq], fmpq]:
    """W, w and c > 0 with sign · det A = −c · det X, for the X whose rows are the w_i a_i W."""
    n, m = len(lists), len(free)
    transform, weights = hints["transform"].matrix(n, m), hints["weights"].vector(m)
    fixed = [[fmpq(x) / units[i] for x in lists[i][0]] for i in range(n) if i not in free]
    chosen = fmpq_mat(n - m, n, [x for row in fixed for x in row])
    need(
        not any(product(chosen, transform).entries()), "the transform does not annul the fixed rows"
    )
    columns, others = iter(transform.transpose().tolist()), iter(fixed)
    whole = fmpq_mat([next(columns if i in free else others) for i in range(n)])
    gram, divisor = (
        determinant(product(chosen, chosen.transpose())),
        determinant(whole) * prod(weights),
    )
    need(goal.sign * gram * divisor < 0, "the transform and the weights have the wrong orientation")
    return transform, weights, abs(gram / divisor)


def outside_ball(
    lists: Lists, units: Sequence[fmpz], free: list[int], goal: Goal, move: Field, bits: int
) -> Lists:
    """The lists without each vertex whose choice keeps X in a ball on which the goal holds."""
    n, m, centre = len(lists), len(free), move["centre"].number()
    transform, weights, factor = coordinates(lists, units, free, goal, move)
    need(centre >= 0, "the centre is negative")
    limit = goal.cutoff * m**m / factor

    bits += height(transform) + height(fmpq_mat([[centre, *weights]]))
    numerators, denominator = transform.numer_denom()
    reach, losses = fmpq(0), {}
    for k, i in enumerate(free):
        spend(len(lists[i]) * n, 2 * bits)
        w = weights[k] / (units[i] * denominator)
        images = (fmpz_mat(lists[i]) * numerators).tolist()
        far = [w * (w * sum(map(fmpz.__mul__, y, y)) - 2 * centre * y[k]) for y in images]
        top = max(far)
        reach, losses[i] = reach + top + centre**2, [top - x for x in far]

    def enough(loss: fmpq) -> bool:
        spend(10 * m, 2 * m * bits + limit.height_bits())
        return ball_stays_below(m, centre, reach - loss, limit)

    ladder = [fmpq(0)] if enough(fmpq(0)) else sorted(x for row in losses.values() for x in row)
    place = bisect.bisect_left(ladder, True, key=enough)
    if place == len(ladder):
        return lists
    return [
        [v for v, loss in zip(listed, losses[i], strict=True) if loss < ladder[place]]
        if i in free
        else listed
        for i, listed in enumerate(lists)
    ]


def ball_stays_below(m: int, centre: fmpq, q: fmpq, limit: fmpq) -> bool:
    """Whether −m^m det X < limit for each X of order m with |X − centre · I|² ≤ q."""
    v, p = m * q - (m - 1) * centre**2, m * centre
    one_apart = v < 0 or _product_below([-centre] + [p - centre] * (m - 1), 1, v, limit)
    return one_apart and (q >= centre**2 or _product_below([-p] * m, (-1) ** (m + 1), m * q, limit))


def _product_below(terms: list[fmpq], sign: int, v: fmpq, limit: fmpq) -> bool:
    """Whether sign · Π (term + √v) < limit, exactly. The product so far is x + y√v."""
    x, y = fmpq(sign), fmpq(0)
    for term in terms:
        x, y = x * term + y * v, y * term + x
    return bool(y * abs(y) * v < (limit - x) * abs(limit - x))
