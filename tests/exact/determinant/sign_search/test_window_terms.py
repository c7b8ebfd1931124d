"""Both windows against the formulas of docs/reference/rules/windows.md, worked in exact rationals.

A vertex seldom attains an enclosure, so a lost term can hide from tests on vertices. Here the
solver's enclosures must hold the exact formulas' values, and the checker must agree with them.
"""

import itertools
import random
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb_mat, ctx, fmpq, fmpq_mat

from certdet.checker.goals import Goal
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules import windows as checker
from certdet.exact.determinant.sign_search import window_bounds
from certdet.exact.determinant.sign_search.windows import Window
from tests.checker.support import rational
from tests.rigorous.support import ROOM, exact, spy

CORNERS = list(itertools.product((1, -1), repeat=2))
NEAR = fmpq(1, 10**15)
exactly = np.frompyfunc(rational, 1, 1)


def inverted(a):
    whole = fmpq_mat(a.tolist())
    return np.array(whole.inv().tolist()), whole.det()


def frame(slope):
    return exactly(np.array([[1, -slope], [slope, 1]]))


def meet(first, second):
    return np.maximum(first[0], second[0]), np.minimum(first[1], second[1])


def products(x, y):
    return [a * b for a in x for b in y]


def det_range(z, factor):
    a, b, c, d = zip(z[0].flat, z[1].flat, strict=True)
    values = [factor * (x - y) for x in products(a, d) for y in products(b, c)]
    return min(values), max(values)


class Formulas:
    """The rule's enclosures over `centre ± radius`."""

    def __init__(self, centre, radius, columns, rows):
        self.centre, self.radius, self.borders = centre, radius, (columns, rows)
        n, radius = len(centre), exactly(radius)
        whole = np.block([[centre, columns], [rows, np.zeros((2, 2))]])
        b, det = inverted(exactly(whole))
        self.whole = whole
        self.p, self.q, self.w, self.z = b[:n, :n], b[:n, n:], b[n:, :n], b[n:, n:]
        one = exactly(np.eye(n))
        series, least = inverted(one - abs(self.p) @ radius)
        self.left, self.middle = series - one, radius @ series
        self.turn, self.scale = 1 if det > 0 else -1, (abs(det) * least, abs(det) / least)

    def corner(self, s, t):
        mid, rad = s.T @ self.z @ t, abs(s.T @ self.w) @ self.middle @ abs(self.q @ t)
        return mid - rad, mid + rad

    def window(self, ends):
        return meet(list(map(exactly, ends)), self.corner(frame(0), frame(0)))

    def det(self, z, slopes, sign):
        """The interval d, or None if an intersection is empty."""
        s, t = map(frame, slopes)
        mid, rad = s.T @ (z[0] + z[1]) @ t / 2, abs(s.T) @ (z[1] - z[0]) @ abs(t) / 2
        turned, turn = meet((mid - rad, mid + rad), self.corner(s, t)), sign * self.turn
        d = meet(det_range(z, turn), det_range(turned, turn / (inverted(s)[1] * inverted(t)[1])))
        return None if any(np.any(low > high) for low, high in (z, turned, d)) else d

    def cofactors(self, z, d, slopes, sign, cutoff):
        d = max(d[0], min(cutoff / x for x in self.scale)), d[1]
        mid, rad = ((z[1] + k * z[0])[::-1, ::-1].T / 2 for k in (1, -1))
        mid = mid * exactly(sign * self.turn * np.array([[1.0, -1], [-1, 1]]))
        p, q, w, left, right = self.p, self.q, self.w, self.left, self.middle @ abs(self.p)
        first = sixteen_points(p, q, w, left, right, d, mid, rad, frame(slopes[0]))
        second = sixteen_points(p.T, w.T, q.T, right.T, left.T, d, mid.T, rad.T, frame(slopes[1]))
        return meet([x.T for x in first], second)


def sixteen_points(p, q, w, left, right, d, mid, rad, s):
    back, reach, r = inverted(s.T)[0], abs(s.T @ w) @ right, abs(p) * ((d[1] - d[0]) / 2)
    ends = []
    for first in np.array(CORNERS, dtype=object)[:, :, None]:
        corner = back @ (s.T @ w + first * reach)
        for second in np.array(CORNERS, dtype=object)[:, :, None]:
            t = p * ((d[0] + d[1]) / 2) - q @ (mid @ corner + second * (rad @ abs(corner)))
            spread = r + left @ (abs(t) + r)
            ends += [t - spread, t + spread]
    return np.min(ends, axis=0), np.max(ends, axis=0)


def trial(rng, thin):
    """Formulas, and a window about part of Z's range. If `thin`, rounding is the only doubt."""

    def grid(*shape):
        return np.reshape([rng.randint(-64, 64) / 64 for _ in range(np.prod(shape))], shape)

    n = rng.choice([2, 3, 3, 3, 4])
    centre, columns, rows = grid(n, n), grid(n, 2), grid(2, n)
    if thin:  # Two columns of M are nearly equal, or two rows.
        gap = 2.0 ** -rng.choice([1, 20, 30])
        if rng.random() < 0.5:
            centre[:, 0], rows[:, 0] = (x[:, 1] + gap * x[:, 0] for x in (centre, rows))
        else:
            centre[0], columns[0] = (x[1] + gap * x[0] for x in (centre, columns))
    whole = np.block([[centre, columns], [rows, np.zeros((2, 2))]])
    if fmpq_mat(exactly(whole).tolist()).det() == 0:
        return trial(rng, thin)
    # The radii are such that the row sums of G stay below 1/2.
    size = np.frexp(n * abs(np.linalg.inv(whole)[:n, :n]).sum(axis=1).max() + 1)[1]
    radius = abs(grid(n, n)) * (0 if thin else 2.0 ** -(int(size) + rng.choice([1, 1, 3, 6])))
    known = Formulas(centre, radius, columns, rows)
    low, high = (x.astype(float) for x in known.corner(frame(0), frame(0)))
    if thin:
        return known, (low - 1 - abs(low), high + 1 + abs(high))
    middle = low + (high - low) * (0.5 + 0.51 * grid(2, 2))
    reach = (high - low) * abs(grid(2, 2)) * rng.choice([0, 0.05, 0.3, 2])
    return known, (middle - reach, middle + reach)


@cache
def trials(count, thin):
    rng = random.Random(count)
    return [trial(rng, thin) for _ in range(count)]


def fraction(x):
    return Fraction(int(x.p), int(x.q))


def some_cutoff(rng, known, d):
    """One that leaves a part of d, or all of it."""
    values = products(d, known.scale)
    return max(values) - (max(values) - min(values)) * fmpq(rng.choice([1, 4, 8, 20]), 16)


def test_the_solver_holds_the_exact_enclosures(rounding_mode):
    rng, tested = random.Random(2), 0
    for known, ends in trials(30, False) + trials(20, True):
        sign, z = rng.choice([-1, 1]), known.window(ends)
        if (d := known.det(z, (0, 0), sign)) is None:
            continue
        unscaled = np.zeros((2, len(known.centre)), dtype=int)
        cutoff, window = some_cutoff(rng, known, d), Window(*known.borders, unscaled, None, *ends)
        box = SimpleNamespace(exponent=0, rows=0, columns=0)
        found = window_bounds.narrow(
            box, known.centre, known.radius, window, sign, fraction(cutoff)
        )
        if found is None or (d := known.det(z, found.slopes, sign)) is None:
            continue
        bound = max(products(d, known.scale))
        assert found.bound >= fraction(bound)
        if bound >= cutoff:
            tested += 1
            lower, upper = known.cofactors(z, d, found.slopes, sign, cutoff)
            assert (exactly(found.window.low) <= z[0]).all()
            assert (exactly(found.window.high) >= z[1]).all()
            assert (exactly(found.lower) <= lower).all()
            assert (exactly(found.upper) >= upper).all()
    assert tested > 30


def test_the_solver_allows_for_the_error_of_its_inverse(rounding_mode):
    """With one value for d and one for J, no width can hide a missing allowance."""
    rng, tested = random.Random(4), 0
    for known, _ in trials(20, True):
        if (enclosed := window_bounds._inverse(known.whole, known.radius)) is None:
            continue
        tested, floats = tested + 1, enclosed[0]
        for name in "pqwz":
            error = abs(exactly(getattr(floats, name)) - getattr(known, name))
            assert error.max() <= rational(floats.slack / 4)
        assert (exactly(floats.size) >= abs(known.p)).all()
        j = np.reshape([rng.uniform(-1, 1) for _ in range(4)], (2, 2))
        for d, mid in ((0.7, 0 * j), (0.0, j)):
            lower, upper = window_bounds._adjugate(floats, (d, d), mid, 0 * j, 0.375)
            truth = known.p * rational(d) - known.q @ exactly(mid) @ known.w
            assert (exactly(lower) <= truth).all()
            assert (exactly(upper) >= truth).all()
    assert tested > 10


def test_the_solver_allows_for_the_rounding_of_a_corner_determinant(rounding_mode):
    rng = random.Random(5)
    for turn in (1, -1) * 5:
        z = np.reshape([rng.uniform(-1, 1) for _ in range(4)], (2, 2))
        low, high = window_bounds._corner_det(z, z, turn)
        assert rational(low) <= turn * inverted(exactly(z))[1] <= rational(high)


def test_the_solver_allows_for_the_rounding_of_its_frames(rounding_mode):
    """Z has nearly rank one along the frames, so that turning it cancels."""
    rng, slopes = random.Random(6), (0.375, -0.625)
    anywhere = SimpleNamespace(corner=lambda *_: (-np.inf, np.inf))
    for _ in range(20):
        z = np.outer([1, slopes[0]], [1, slopes[1]]) * rng.uniform(1, 2)
        low, high = window_bounds._det_range(anywhere, (z, z), slopes, 1)
        assert rational(low) <= fmpq_mat(exactly(z).tolist()).det() <= rational(high)


def test_the_slack_has_its_roundings_to_spare(rounding_mode):
    """Here the computed residual can be zero, though the inverse is not exact."""
    floats = window_bounds._inverse(3 * np.eye(4), np.zeros((2, 2)))[0]
    third = rational(floats.z[0, 0])
    assert rational(floats.slack) / 4 >= abs(third - fmpq(1, 3)) + 64 * third / 2**52


def test_the_solver_allows_for_any_error_within_its_slack(rounding_mode):
    """The blocks are made up, and wrong by far more than rounding, so that each term is needed."""
    rng, n, error, slopes = np.random.default_rng(7), 2, 2.0**-6, (0.375, -0.625)

    def block(*shape):
        return rng.uniform(-1, 1, shape) * rng.choice([0, 1, 100])

    for _ in range(60):
        floats = block(n, n), block(n, 2), block(2, n), block(2, 2)
        p, q, w, z = (exactly(x) + exactly(rng.choice([-error, error], x.shape)) for x in floats)
        bounds = [abs(block(n, n)) for _ in range(3)]
        known = window_bounds._Inverse(*floats, 4.01 * error, abs(floats[0]) + 2 * error, *bounds)
        (left, right, middle), (s, t) = map(exactly, bounds), map(frame, slopes)
        low, high = map(exactly, known.corner(*map(window_bounds._frame, slopes)))
        reach = abs(s.T @ w) @ middle @ abs(q @ t)
        assert (low <= s.T @ z @ t - reach).all() and (high >= s.T @ z @ t + reach).all()
        d, mid, rad = tuple(sorted(block(2))), block(2, 2), abs(block(2, 2))
        low, high = map(exactly, window_bounds._adjugate(known, d, mid, rad, slopes[0]))
        truth = sixteen_points(p, q, w, left, right, *map(exactly, (d, mid, rad)), s)
        assert (low <= truth[0]).all() and (high >= truth[1]).all()


def test_each_bound_on_the_inverse_has_room_for_the_checker(monkeypatch):
    series, errors = (spy(monkeypatch, window_bounds, x) for x in ("series_bound", "inverse_error"))
    radius = np.array([[0.5, 0.25], [0.125, 0.5]])
    known, _, growth = window_bounds._inverse(3 * np.eye(4), radius)
    (g, left), radius, size = map(exact, series[0]), exact(radius), exact(known.size)
    assert (size >= (exact(abs(known.p)) + exact(errors[0][-1].max())) * ROOM).all()
    assert (g >= size @ radius * ROOM).all()
    assert (exact(known.middle) >= (radius + radius @ left) * ROOM).all()
    assert (exact(known.right) >= exact(known.middle) @ size * ROOM).all()
    assert known.transposed().slack == known.slack > 0
    assert growth >= 1 + (g + left).trace() / 2 * ROOM


def of_order_one(**blocks):
    """Blocks with no error, which are zero unless they are given."""
    shapes = {"q": (1, 2), "w": (2, 1), "z": (2, 2)}
    names = "p", "q", "w", "z", "size", "left", "right", "middle"
    arrays = {x: np.zeros(shapes.get(x, (1, 1))) + blocks.get(x, 0) for x in names}
    return window_bounds._Inverse(slack=0.0, **arrays)


def test_the_bounds_on_the_corner_have_room_for_the_checker(monkeypatch):
    one = np.ones((2, 2))
    assert (exact(of_order_one(q=1, w=1, middle=1).corner(np.eye(2), np.eye(2))[1]) >= ROOM).all()
    calls = spy(monkeypatch, window_bounds, "_corner_det")
    anywhere = SimpleNamespace(corner=lambda *_: (-np.inf, np.inf))
    window_bounds._det_range(anywhere, (-one, one), (0.0, 0.0), 1)
    assert (exact(calls[1][1]) >= ROOM).all()


@pytest.mark.parametrize(
    ("blocks", "d", "least"),
    [
        ({"size": 1}, (-1.0, 1.0), ROOM),
        ({"p": 1, "left": 1}, (1.0, 1.0), 1 + ROOM),
        ({"q": [-1, 0], "w": 1, "right": 1}, (0.0, 0.0), 1 + ROOM),
        ({"p": 2.0**-600}, (2.0**-600,) * 2, Fraction(1, 2**1200)),
    ],
)
def test_the_cofactors_have_room_for_the_checker_and_for_underflow(blocks, d, least):
    upper = window_bounds._adjugate(of_order_one(**blocks), d, np.eye(2), np.zeros((2, 2)), 0.0)[1]
    assert exact(upper.item()) >= least


def test_a_corner_determinant_that_underflows():
    z = np.eye(2) * 2.0**-600
    assert window_bounds._corner_det(z, z, 1)[1] > 0


def enclosed_by_checker(known):
    centre, radius = exactly(known.centre), exactly(known.radius)
    lines = zip(centre - radius, centre + radius, strict=True)
    box = RationalBox([dict(enumerate(zip(*line, strict=True))) for line in lines])
    return checker._enclose(box, *(fmpq_mat(exactly(x).tolist()) for x in known.borders))


def checked(known, ends, slopes, goal):
    """The signs that the checker proves, or None if it ends the branch."""
    spans = list(zip(*(exactly(x).flat for x in ends), strict=True))
    with ctx.workprec(128):
        left = checker._narrow(*enclosed_by_checker(known), goal, spans, exactly(slopes))
        cells = itertools.product(range(len(known.p)), repeat=2)
        return left and [left[1](*cell) for cell in cells]


def test_the_checker_bounds_the_inverse_as_the_formulas_do():
    for known, _ in trials(30, False):
        with ctx.workprec(128):
            balls = enclosed_by_checker(known)[0]
            bounds = known.left, known.middle, known.middle @ abs(known.p)
            for ball, bound in zip((balls.left, balls.middle, balls.right), bounds, strict=True):
                assert all(abs(x) < NEAR for x in (ball - arb_mat(bound.tolist())).entries())


def test_the_checker_lets_the_series_act_on_the_doubt_in_d():
    """With d in [1, 3], t is 2 and r is 1, so the sign is proved just if 2 > 1 + 3 Y."""
    one, j = arb_mat([[1]]), [arb_mat(2, 2)] * 2
    for series, sign in ((0.33, 1), (0.34, 0)):
        blocks = one, arb_mat(1, 2), arb_mat(2, 1), arb_mat(2, 2)
        known = checker._Known(*blocks, one * series, one * series, one)
        assert checker._signs(known, (fmpq(1), fmpq(3)), j, fmpq(0), 0) == [sign]


def test_the_checker_leaves_an_unmarked_entry_free():
    """Else a checker that proves more signs than the solver would come to another box."""
    free, held = (fmpq(0), fmpq(1)), (fmpq(1), fmpq(1))
    box = RationalBox([{0: free, 1: free}] * 2)
    step = Field({"signs": ["+.", ".+"], "then": {}})
    assert checker._hold(box, box, lambda *_: 1, step).rows == [
        {0: held, 1: free},
        {0: free, 1: held},
    ]


def test_the_checker_proves_just_what_the_formulas_do():
    rng, closed, proved = random.Random(3), 0, 0
    for known, ends in trials(80, False):
        sign, z = rng.choice([-1, 1]), known.window(ends)
        slopes = [rng.randint(-12, 12) / 8 for _ in "st"]
        if (d := known.det(z, slopes, sign)) is None:
            closed += 1
            assert checked(known, ends, slopes, Goal(sign, fmpq(-(10**9)), True)) is None
            continue
        bound = max(products(d, known.scale))
        assert checked(known, ends, slopes, Goal(sign, bound + NEAR, True)) is None
        assert checked(known, ends, slopes, Goal(sign, bound - NEAR, True)) is not None
        cutoff = some_cutoff(rng, known, d)
        lower, upper = known.cofactors(z, d, slopes, sign, cutoff)
        signs = ((lower > 0).astype(int) - (upper < 0)).ravel().tolist()
        assert checked(known, ends, slopes, Goal(sign, cutoff, True)) == signs
        proved += np.count_nonzero(signs)
    assert closed > 3
    assert proved > 100
