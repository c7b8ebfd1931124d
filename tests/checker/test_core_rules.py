"""The core rules. Most refusals here are of false statements that one side condition stops."""

import itertools
import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq, fmpq_mat

from certdet import IntervalMatrix
from certdet.checker.arithmetic import ends, identity, parity
from certdet.checker.errors import Invalid
from certdet.checker.goals import at_most
from certdet.checker.neumann_series import neumann
from tests.checker.support import checker_box, failure
from tests.support import PAPER_MID, awkward_box, effort, oracle_det, oracle_hull

ALL = {"rule": "enumerate"}
BOUND = {"rule": "bound"}
PAPER = IntervalMatrix.from_midrad(PAPER_MID, "0.1")
SWAP = IntervalMatrix([[0, 1], [1, 0]], [[0, 1], [1, 0]])
TIED = IntervalMatrix([[1, -1], [-1, 1]], [[1, 1], [1, 1]], symmetric=True)  # det = 1 - x²


def point(rows):
    return IntervalMatrix(rows, rows)


def branch(i, j, lower=ALL, upper=ALL):
    return {"rule": "branch", "entry": [i, j], "lower": lower, "upper": upper}


def block(rows, columns, lower, upper, proof=ALL):
    ends = {"lower": lower, "upper": upper, "min": proof, "max": proof}
    return {"rows": rows, "columns": columns, **ends}


def blocks(*parts):
    return {"rule": "blocks", "blocks": parts}


def fix(signs, then=ALL, **hints):
    return {"rule": "fix", "signs": signs, "then": then, **hints}


def test_enumerate_is_exact(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(25)):
        box = awkward_box(rng, max_order=5, max_free=6)
        least, most = oracle_hull(box)
        for sign, t in ((1, most), (-1, -least)):
            assert failure(box, sign, t, ALL) is None
            assert failure(box, sign, t, ALL, strict=True)


def test_a_tridiagonal_point_has_its_exact_determinant():
    rng = random.Random(1)
    for n in range(1, 8):
        bands = [[Fraction(rng.randint(-4, 4), 3) for _ in range(k)] for k in (n - 1, n, n - 1)]
        box = point(dict(zip(("sub", "diag", "super"), bands, strict=True)))
        det = oracle_det(box.lower)
        assert failure(box, 1, det, ALL) is None and failure(box, -1, -det, ALL) is None


def test_the_grid_closes_a_bound_below_the_next_vertex_value_only():
    box = point([[1, 1], [-1, "3/2"]])  # det = 5/2, D = 2, and Hadamard's bound is 2.55
    assert failure(box, 1, "5/2", {"rule": "hadamard"}) is None
    assert failure(box, 1, "2.49", {"rule": "hadamard"})
    assert failure(point([[2]]), 1, "1.99", {"rule": "hadamard"})


def test_a_symmetric_box_has_no_grid():
    # det = 2x - 2x² is 0 at both of the integer vertices, and 1/2 between them.
    lower, upper = ([[0, x, 1], [x, 0, 1], [1, 1, 2]] for x in (0, 1))
    box = checker_box(IntervalMatrix(lower, upper, symmetric=True))
    assert not at_most(box, 1, fmpq(0)).allows(fmpq(1, 2))


def test_branch_needs_both_ends():
    box = IntervalMatrix([[1]], [[3]])
    assert failure(box, 1, 3, branch(0, 0)) is None
    assert failure(box, 1, 2, branch(0, 0)) and failure(box, -1, -2, branch(0, 0))
    assert "upper is missing" in failure(box, 1, 2, branch(0, 0, upper=None))


def test_branch_refuses_a_tied_pair():
    assert "not affine" in failure(TIED, 1, 0, branch(0, 1))
    assert failure(TIED, 1, 0, ALL)
    assert failure(TIED, 1, 2, branch(0, 0)) is None


@pytest.mark.parametrize("entry", [[-1, 0], [0, 3], [0], [0, 0, 0], [True, 0], ["0", 0], 0])
def test_branch_refuses_a_bad_entry(entry):
    assert "entry" in failure(PAPER, 1, 99, branch(0, 0) | {"entry": entry})


@pytest.mark.parametrize("step", [{"rule": "trust"}, {"rule": "open", "node": 0}, {}, [], "zero"])
def test_what_is_no_rule_proves_nothing(step):
    assert failure(PAPER, 1, 99, step)


def test_hadamard():
    box, step = point([[5, 4], [4, 3]]), {"rule": "hadamard"}
    assert failure(box, 1, 32, step) is None and failure(box, 1, 31, step)
    assert failure(box, 1, -40, step)
    turned = step | {"transform": [[-6, 8], [8, -10]]}
    assert failure(box, -1, 1, turned) is None and failure(box, -1, 0, turned)
    assert "singular" in failure(box, -1, 0, step | {"transform": [[0, 0], [0, 0]]})


def test_blocks_keep_the_sign_of_the_permutation():
    step = blocks(block([0], [1], 1, 1), block([1], [0], 1, 1))
    assert failure(SWAP, 1, -1, step) is None and failure(SWAP, -1, 0, step)


def test_blocks_multiply_their_ranges():
    box = IntervalMatrix([[-1, 7], [0, -3]], [[2, 9], [0, 1]])
    step = blocks(block([0], [0], -1, 2), block([1], [1], -3, 1))
    assert failure(box, 1, 3, step) is None and failure(box, -1, 6, step) is None
    assert failure(box, 1, 2, step) and failure(box, -1, 5, step)
    assert failure(box, 1, 2, blocks(block([0], [0], 0, 2), block([1], [1], -3, 1)))
    assert failure(box, -1, 5, blocks(block([0], [0], -1, 1), block([1], [1], -3, 1)))


@pytest.mark.parametrize(
    ("rows", "parts", "cause"),
    [
        ([[1, -1], [1, 1]], [block([0], [0], 1, 1), block([1], [1], 1, 1)], "not zero"),
        ([[1, 0], [0, 2]], [block([0], [0], 1, 1)], "each row and column once"),
        ([[1, 0], [0, 2]], [block([0], [0], 1, 1)] * 2, "each row and column once"),
        ([[1, 0], [0, 2]], [], "each row and column once"),
        ([[1, 0], [0, 2]], [block([0, 0], [0, 1], 0, 0)], "repeats"),
        ([[1, 0], [0, 2]], [block([0], [0, 1], 1, 1), block([1], [], 0, 0)], "not square"),
        ([[1, 0], [0, 2]], [block([], [], 0, 0), block([0, 1], [0, 1], 2, 2)], "empty"),
    ],
)
def test_false_blocks(rows, parts, cause):
    assert cause in failure(point(rows), 1, 1, blocks(*parts))


def test_a_block_off_the_diagonal_is_not_symmetric():
    # With its columns swapped the box is [[x, 1], [1, x]]: a tied pair on the diagonal.
    step = blocks(block([0, 1], [1, 0], -2, 0, branch(0, 1)))
    assert failure(TIED, 1, 2, step) is None
    assert "not affine" in failure(TIED, 1, 2, blocks(block([0, 1], [0, 1], 0, 2, branch(0, 1))))


def test_zero():
    box = IntervalMatrix([[0, 0], [1, 1]], [[0, 0], [2, 2]])
    step = {"rule": "zero", "rows": [0], "columns": [0, 1]}
    assert failure(box, 1, 0, step) is None and failure(box, 1, 0, step, strict=True)
    assert "not zero" in failure(SWAP, -1, 0, step)
    assert "too small" in failure(SWAP, -1, 0, step | {"columns": [0]})
    assert "too small" in failure(SWAP, -1, 0, step | {"rows": []})
    assert "repeats" in failure(SWAP, -1, 0, step | {"columns": [0, 0]})


def test_fix_uses_the_transpose_of_the_inverse_and_the_sign():
    box = IntervalMatrix.from_midrad([[4, 1], [-1, 4]], "1/4")
    least, most = oracle_hull(box)
    assert failure(box, 1, most, fix(["++", "-+"])) is None
    assert failure(box, -1, -least, fix(["--", "+-"])) is None
    for signs in (["+-", "++"], ["-+", "-+"], ["++", "++"]):
        assert "cofactor" in failure(box, 1, most - Fraction(1, 100), fix(signs))


@pytest.mark.parametrize("signs", [["+"], ["+", "+"], ["++", "-x"], ["++", "-++"], [["+"]] * 2])
def test_fix_refuses_bad_signs(signs):
    box = IntervalMatrix.from_midrad([[4, 1], [-1, 4]], "1/4")
    assert "signs" in failure(box, 1, 99, fix(signs))


def test_fix_moves_a_tied_pair_together():
    box = IntervalMatrix([[4, 1], [1, 4]], [[4, 2], [2, 4]], symmetric=True)
    assert failure(box, 1, 15, fix([".-", ".."])) is None
    assert failure(box, 1, 12, fix([".+", ".."])) and failure(box, 1, 14, fix([".-", "+."]))


def test_a_hint_must_contract():
    box = IntervalMatrix([[-1]], [[3]])
    assert "spectral radius" in failure(box, -1, 0, BOUND | {"inverse": [[1]]})
    assert "spectral radius" in failure(box, -1, 0, BOUND | {"inverse": [[0]]})
    assert "singular" in failure(IntervalMatrix([[-1]], [[1]]), 1, 5, BOUND)


@pytest.mark.parametrize("inverse", [[["nan"]], [["inf"]], [["1/0"]], [[0.5]], [[]], [[1, 1]], 1])
def test_a_hint_must_be_exact_numbers_of_the_right_shape(inverse):
    assert "inverse" in failure(IntervalMatrix([[2]], [[3]]), 1, 9, BOUND | {"inverse": inverse})


@pytest.mark.parametrize(("n", "radius"), [(2, "1/40"), (12, "1/40"), (4, "1e-400")])
def test_bound_attains_the_closed_form_about_the_identity(n, radius):
    eye = [[int(i == j) for j in range(n)] for i in range(n)]
    least = 1 - n * Fraction(radius)
    for symmetric in (False, True):
        box = IntervalMatrix.from_midrad(eye, radius, symmetric)
        assert failure(box, -1, -least, BOUND) is None
        assert failure(box, -1, -least, BOUND, strict=True)


def test_a_border_reaches_a_singular_box():
    box = IntervalMatrix.from_midrad([[1, 2], [3, 6]], "0.01")
    border = {"column": [3, -1], "row": [2, -1]}
    most = oracle_hull(box)[1]
    assert failure(box, 1, most, fix(["+-", "-+"], border=border)) is None
    assert failure(box, 1, most * Fraction(11, 10), BOUND | {"border": border}) is None


def test_scaling_costs_a_hint_nothing(rounding_mode):
    powers = [Fraction(2) ** k for k in (1300, -1300, 0)]
    scaled = [[x * a * b for x, b in zip(row, powers[::-1])] for row, a in zip(PAPER_MID, powers)]  # noqa: B905
    rad = [[x / 10_000 for x in row] for row in scaled]
    box = IntervalMatrix.from_midrad(scaled, rad)
    inverse = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in scaled]).inv()
    hint = [[str(x * fmpq(10**9 + 1, 10**9)) for x in row] for row in inverse.tolist()]
    step = fix(["-++", "+-+", "-+-"], inverse=hint)
    assert failure(box, 1, oracle_hull(box)[1], step) is None


def test_no_hint_proves_a_false_bound(rounding_mode):
    """Near-right hints of every shape, against the true extremum as a strict bound."""
    rng, passed = random.Random(rounding_mode), 0
    for _ in range(effort(60)):
        n = rng.randint(1, 3)
        mid = [[rng.randint(-4, 4) for _ in range(n)] for _ in range(n)]
        rad = [[Fraction(rng.choice([0, 1, 1, 3]), 16) for _ in range(n)] for _ in range(n)]
        box, hints = IntervalMatrix.from_midrad(mid, rad), {}
        if rng.random() < 0.5:
            u, v = ([rng.randint(-2, 2) for _ in range(n)] for _ in range(2))
            hints["border"] = {"column": u, "row": v}
            mid = [*([*row, x] for row, x in zip(mid, u, strict=True)), [*v, 0]]
        if rng.random() < 0.6 and oracle_det(mid):
            rows = fmpq_mat(mid).inv().tolist()
            hints["inverse"] = [[str(x + fmpq(rng.randint(-2, 2), 99)) for x in r] for r in rows]
        sign = rng.choice([-1, 1])
        t = max(sign * x for x in oracle_hull(box))
        signs = ["".join(rng.choices("+-....", k=n)) for _ in range(n)]
        turned = {"rule": "hadamard", "transform": hints.get("inverse")}
        for step in (BOUND | hints, fix(signs, **hints), turned):
            assert failure(box, sign, t, step, strict=True)
            passed += failure(box, sign, t + abs(t) + 1, step) is None
    assert passed > effort(60) // 2


@pytest.mark.parametrize("precision", [None, 64])
def test_neumann_agrees_with_the_leading_minors(precision):
    rng = random.Random(2)
    for _ in range(effort(60)):
        n = rng.randint(1, 5)
        g = fmpq_mat(n, n, [fmpq(rng.randint(0, 4), 2 * n + 1) for _ in range(n * n)])
        rest = (identity(n) - g).tolist()
        minors = [fmpq_mat([row[:k] for row in rest[:k]]).det() for k in range(1, n + 1)]
        if min(minors) <= 0:
            with pytest.raises(Invalid):
                neumann(g, g, precision)
            continue
        spread, least = neumann(g, g, precision)
        pairs = zip(spread.entries(), (fmpq_mat(rest).inv() * g * g).entries(), strict=True)
        excess = [minors[-1] - least, *(ends(x)[1] - y for x, y in pairs)]
        assert all(0 <= x <= (fmpq(1, 10**9) if precision else 0) for x in excess)


@pytest.mark.parametrize("ball", [arb("nan"), arb("inf"), arb(0, "inf")])
def test_a_ball_that_is_not_finite_has_no_ends(ball):
    with pytest.raises(Invalid):
        ends(ball)


def test_parity():
    for order in itertools.permutations(range(4)):
        assert parity(order) == oracle_det([[i == k for i in range(4)] for k in order])


def test_the_users_precision_is_neither_used_nor_changed():
    with ctx.workprec(3):
        assert failure(PAPER, 1, 20, fix(["..."] * 3, inverse=[[0] * 3] * 3))
        assert failure(IntervalMatrix([[99]], [[101]]), -1, -99, BOUND) is None
        assert ctx.prec == 3
