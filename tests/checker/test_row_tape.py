"""The rule `row-tape`: a false statement for each side condition and each rounding."""

import base64
import random
from fractions import Fraction

import pytest
from flint import fmpz_mat

from certdet import IntervalMatrix
from certdet.checker.errors import Invalid, OverLimit
from certdet.checker.rules.row_tape import BALL, CHOOSE, DEFER, END, LENGTHS
from certdet.checker.rules.row_tape_parts import Part
from certdet.checker.rules.row_tape_points import LARGEST, point, squared_distances
from tests.checker.support import failure
from tests.checker.test_rows import ENUMERATE, NEAR_IDENTITY, ONE_FREE_ROW, SIGNS, choose, rows
from tests.support import effort, oracle_hull

ONE = 1 << 22
IDENTITY, MIRROR = [ONE, 0, 0, ONE], [ONE, 0, 0, -ONE]
"""With the weights 2^26, these take a row a to 2^24 a, or to its mirror image."""
UNIT = 1 << 18
"""As a centre, this is 1 in the units of the box."""


def written(words):
    return base64.b64encode(b"".join((x % 2**24).to_bytes(3) for x in words)).decode()


def tape(sign, *words, steps=(), weight=2**26, **changes):
    """For two free rows. The points are the rows, mirrored for the maximum."""
    hints = {"transform": [[1, 0], [0, -sign]], "weights": [weight] * 2, "steps": list(steps)}
    return {"rule": "row-tape", "tape": written(words), **hints, **changes}


def ball(matrix, centres, q):
    q = int(Fraction(q) * 2**30)
    return [BALL, *matrix, *centres, q >> 48, q >> 24, q]


def each_vertex(*words):
    """The same moves for each choice of the first of two full rows."""
    return [x for name in range(4) for x in (CHOOSE, 0, name, 0, *words)] + [END]


AROUND = ball(IDENTITY, [UNIT * 8 // 5] * 2, "0.3907")
"""Around 1.6 I, and just wide enough for NEAR_IDENTITY."""
LAST_ROW = {"transform": [[1], [-1]], "weights": [2**20]}


@pytest.mark.parametrize(
    ("box", "sign", "t", "step"),
    [
        (SIGNS, 1, 2, tape(1, LENGTHS, *IDENTITY, END)),
        (SIGNS, -1, 2, tape(-1, *each_vertex(LENGTHS, ONE, END))),
        (SIGNS, 1, 2, tape(1, *each_vertex(DEFER), steps=[ENUMERATE] * 4)),
        (SIGNS, 1, 2, rows(choose(0, "++"), then=tape(1, *each_vertex(LENGTHS, ONE, END)))),
        (SIGNS, 1, 2, tape(1, LENGTHS, *IDENTITY, DEFER, steps=[rows()])),
        (NEAR_IDENTITY, 1, "1.22", tape(1, LENGTHS, *IDENTITY, END)),
        (NEAR_IDENTITY, -1, "-0.79", tape(-1, *AROUND, END)),
        (ONE_FREE_ROW, 1, 4, tape(1, LENGTHS, ONE, END, **LAST_ROW)),
    ],
)
def test_true_statements(box, sign, t, step):
    assert failure(box, sign, t, step) is None
    assert failure(box, sign, Fraction(t) - Fraction(1, 50), step) is not None


@pytest.mark.parametrize(
    ("box", "sign", "t", "step", "cause"),
    [
        (SIGNS, 1, 1, tape(1, END), "are left"),
        (SIGNS, 1, 1, tape(1, CHOOSE, 0, 0, 0, END, END), "are left"),
        (SIGNS, 1, 1, tape(1, *[CHOOSE, 0, 0, 0, DEFER] * 4, END, steps=[rows()] * 4), "are left"),
        (SIGNS, 1, 1, tape(1, LENGTHS, ONE), "ends too soon"),
        (SIGNS, 1, 1, tape(1, DEFER), "more parts than"),
        (SIGNS, 1, 1, tape(1, 5), "out of range"),
        (SIGNS, 1, 1, tape(1, CHOOSE, -1, 0, 0), "out of range"),
        (SIGNS, 1, 1, tape(1, tape="AAA="), "may hold only"),
        (SIGNS, 1, 1, tape(1, LENGTHS, 0, 0, 0, 0, END), "singular"),
        (SIGNS, 1, 1, tape(1, LENGTHS, *IDENTITY, END, weight=2**28 + 1), "above 2^28"),
        (NEAR_IDENTITY, 1, 0, tape(-1, *AROUND, END), "orientation"),
        (NEAR_IDENTITY, 1, 0, tape(1, *ball(MIRROR, [UNIT] * 2, "0.1"), END), "orientation"),
        (NEAR_IDENTITY, 1, 0, tape(1, *ball(IDENTITY, [UNIT, -UNIT], "0.1"), END), "not positive"),
        (NEAR_IDENTITY, -1, "-0.9", tape(-1, *AROUND, END), "fails somewhere"),
    ],
)
def test_false_statements(box, sign, t, step, cause):
    assert sign * oracle_hull(box)[sign > 0] > Fraction(t)
    assert cause in failure(box, sign, t, step)


def test_nothing_may_follow_the_last_part():
    assert "goes on" in failure(SIGNS, 1, 2, tape(1, LENGTHS, *IDENTITY, END, END))


def test_a_part_with_a_zero_pivot_can_only_be_divided_or_deferred():
    box = IntervalMatrix([[0, 1], [1, 0]], [[0, 2], [2, 0]])
    first = [CHOOSE, 0, 0, 0]
    assert "pivot is zero" in failure(box, -1, 1, tape(-1, *first, LENGTHS, ONE, END, END))
    step = tape(-1, *first, CHOOSE, 0, 1, 0, DEFER, DEFER, DEFER, steps=[ENUMERATE] * 3)
    assert failure(box, -1, 4, step) is None


def test_moves_on_no_row_close_nothing():
    box = IntervalMatrix([[1]], [[1]])
    step = tape(-1, LENGTHS, *ball([], [], 1), END, transform=[[]], weights=[])
    assert "are left" in failure(box, -1, -2, step)


def test_a_long_tape_meets_the_time_limit():
    idle = [LENGTHS, *IDENTITY] * 100_000
    with pytest.raises(OverLimit, match="time limit"):
        failure(SIGNS, 1, 0, tape(1, *idle, END), time_limit=0.05)


def test_distances_are_exact_up_to_the_largest_numbers():
    rng = random.Random(1)

    def drawn(most):
        return rng.choice([most, -most, 0, rng.randint(-most, most)])

    for _ in range(effort(50)):
        order = rng.randint(1, 4)
        m = rng.randint(1, order)
        lists = [[[drawn(LARGEST) for _ in range(order)] for _ in range(k + 2)] for k in range(m)]
        columns = [[drawn((2**35 - 1) // order) for _ in range(order)] for _ in range(m)]
        centres = [abs(drawn(2**29)) for _ in range(m)]
        points = [[point(x, name) for name, x in enumerate(own)] for own in lists]
        for k, found in enumerate(squared_distances(points, columns, centres)):
            images = [[sum(map(int.__mul__, x, w)) >> 30 for w in columns] for x in lists[k]]
            assert found == [
                sum((y - centres[k] * (a == k)) ** 2 for a, y in enumerate(z)) for z in images
            ]
    with pytest.raises(Invalid, match="too large"):
        list(squared_distances([[point([LARGEST], 0)]], [[2**35]], [0]))


def test_coarse_points_prove_nothing_false():
    rng, proved = random.Random(2), 0
    for _ in range(effort(40)):
        a, b = (Fraction(rng.randint(500, 2000), 1000) for _ in range(2))
        box = IntervalMatrix([[a, 0], [0, 1]], [[a + b, 0], [0, 2]])
        step = tape(1, *each_vertex(LENGTHS, ONE, END), weights=[rng.randint(9, 99), 2**26])
        assert failure(box, 1, 2 * (a + b), step, strict=True) is not None
        proved += failure(box, 1, 4 * (a + b), step) is None
    assert proved > effort(40) // 2


def coarse_part(signs, far, excess):
    """One matrix, whose last rows are left. Its images are short, and each rounding errs one way.

    The limit is above −det by this share.
    """
    order, m = 40, len(signs)
    chosen = [[2**27 * (j == i) + (j >= order - m) for j in range(order)] for i in range(order - m)]
    left = [
        [far] * (order - m) + [2**27 * sign * (j == i) for j in range(m)]
        for i, sign in enumerate(signs)
    ]
    det = fmpz_mat(chosen + left).det()
    limit = -det + abs(det) * excess.numerator // excess.denominator
    part = Part.whole([[point(x, 0)] for x in chosen + left], limit)
    for _ in chosen:
        part = part.choose(0, part.lists[0][0], 0)
    return part


@pytest.mark.parametrize("m", [1, 8])
@pytest.mark.parametrize("far", [LARGEST, -LARGEST])
@pytest.mark.parametrize("excess", [Fraction(0), Fraction(1, 2)])
def test_coarse_moves_drop_only_what_is_below_the_limit(m, far, excess):
    matrix = [2048 * (i == j) for i in range(m) for j in range(m)]
    part = coarse_part([-1] + [1] * (m - 1), far, excess)
    part.sift_by_lengths(matrix)
    assert part.closed == bool(excess)
    # The ball around (1 + 1/m) I through I touches the level set of det there.
    part, q = coarse_part([1] * m, far, excess), (1 + excess / 2) * Fraction(m, (m + 1) ** 2)
    part.sift_by_ball(matrix, [256 + 256 // m] * m, int(q * 2**30 * Fraction(9997, 10000)))
    assert part.closed == bool(excess)
