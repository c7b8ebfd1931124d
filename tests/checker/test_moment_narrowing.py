"""The steps of `moment` and `tied-moment` that narrow a box lose no better member."""

import random
from fractions import Fraction

import pytest

from certdet import IntervalMatrix, hull
from certdet.checker.errors import Invalid
from tests.exact.moment_steps import HUGE, first_step, left_by_checker, lies_in, members
from tests.exact.parametric.symmetric import support as symmetric
from tests.exact.samples import random_box
from tests.support import effort, oracle_det


@pytest.mark.parametrize("tied", [False, True])
def test_no_mutated_step_loses_a_member_above_the_level(tied):
    rng, rejected = random.Random(1), 0
    box = (symmetric.random_box if tied else random_box)(3, "0.1", 3)
    values = sorted(((oracle_det(rows), rows) for rows in members(box, rng)), reverse=True)
    level = values[3][0]
    original = first_step(box, 1, level)[0]
    for _ in range(effort(60)):
        step = original.to_json()
        if tied:
            i, j = sorted(rng.choices(range(3), k=2))
            shares = sorted(rng.choices([0, Fraction(1, 2), Fraction(15, 16), 1], k=2))
            step["keep"] = [*step["keep"], [i, j, *map(str, shares)]]
        else:
            i, j = rng.randrange(3), rng.randrange(3)
            step["signs"][i] = step["signs"][i][:j] + rng.choice("+-") + step["signs"][i][j + 1 :]
        try:
            (part,) = left_by_checker(box, 1, level, step)
        except Invalid:
            rejected += 1
        else:
            assert all(lies_in(rows, part) for value, rows in values if value > level)
    assert effort(60) // 4 < rejected < effort(60)


def test_the_side_conditions_of_a_step_that_narrows():
    box = symmetric.random_box(3, "0.1", 3)
    plain = IntervalMatrix(box.lower, box.upper)
    level = hull(plain).max.upper * Fraction(999, 1000)
    tied, untied = (first_step(x, 1, level)[0].to_json() for x in (box, plain))
    assert left_by_checker(box, 1, level, tied) and left_by_checker(plain, 1, level, untied)
    for subject, step, failure in [
        (plain, tied, "not symmetric"),
        (box, untied, "need not be at a vertex"),
        (box, tied | {"keep": [[1, 0, 0, 1]]}, "not free"),
        (box, tied | {"keep": [[0, 1, 1, 0]]}, "not in order"),
        (box, tied | {"keep": [[0, 1, -1, 1]]}, "not in order"),
        (plain, untied | {"centres": None}, "centre is not positive"),
    ]:
        with pytest.raises(Invalid, match=failure):
            left_by_checker(subject, 1, HUGE, step)
