import json
import random
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import IntervalMatrix, Tridiagonal
from certdet.core.budget import Budget
from certdet.core.errors import NotApplicable
from certdet.core.integerbox import determinant
from certdet.exact.determinant.classes.bands import bands_of
from certdet.exact.determinant.classes.minor_pairs import _turn, minor_signs
from certdet.exact.request import Request
from tests.checker.support import failure
from tests.exact.determinant.classes.boxes import (
    EPSILON,
    assert_exact,
    certified_hull,
    tridiagonal_box,
    tridiagonal_range,
)
from tests.exact.samples import run_method
from tests.support import effort, run_cli


def random_bands(n, radius, shift=0, seed=0):
    draw = np.random.default_rng(seed).uniform
    mid = Tridiagonal(draw(-1, 1, n - 1), draw(-1, 1, n) + shift, draw(-1, 1, n - 1))
    return IntervalMatrix.from_midrad(mid, radius)


@pytest.mark.parametrize("symmetric", [False, True])
def test_any_tridiagonal_box_agrees_with_enumeration(symmetric):
    rng = random.Random(1)
    for _ in range(effort(150)):
        box = tridiagonal_box(rng, rng.randint(1, 6), symmetric=symmetric, most_free=7)
        hull = tridiagonal_range(box)
        if rng.random() < 0.3:
            box = IntervalMatrix(list(box.lower), list(box.upper), symmetric)
        assert len(assert_exact(box, "tridiagonal", hull)) == 2


@pytest.mark.parametrize("symmetric", [False, True])
def test_h_matrices_agree_with_enumeration(symmetric):
    rng, accepted = random.Random(2), 0
    for _ in range(effort(80)):
        box = tridiagonal_box(
            rng, rng.randint(1, 5), symmetric=symmetric, dominant=True, most_free=7
        )
        try:
            accepted += len(assert_exact(box, "tridiagonal-h", tridiagonal_range(box))) == 2
        except NotApplicable as refusal:
            assert "not an H-matrix" in str(refusal)
    assert accepted > effort(80) / 2


def test_the_sign_of_every_leading_minor_is_exact():
    rng = random.Random(3)
    for _ in range(effort(150)):
        box = tridiagonal_box(rng, rng.randint(2, 5), most_free=5)
        signs, _ = minor_signs(bands_of(box).rows, Budget())
        for k in range(1, box.order + 1):
            ends = (
                Tridiagonal(x.sub[: k - 1], x.diag[:k], x.super[: k - 1]) for x in box.views.ends
            )
            low, high = tridiagonal_range(IntervalMatrix(*ends))
            assert signs[k] == (low > 0) - (high < 0)


def test_the_turn_of_long_and_nearly_parallel_vectors_is_exact():
    rng = random.Random(4)
    for _ in range(effort(300)):
        x, y = (rng.randint(-(2**9000), 2**9000) for _ in range(2))
        off = 2 ** rng.choice([0, 3000, 7970, 7976, 8868, 8872, 8876, 9000])
        z, w = (3 * v + rng.randint(-off, off) for v in (x, y))
        assert _turn(x, y, z, w) == (x * w > y * z) - (x * w < y * z)


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, 1, -1), (1, -1, 1)])
def test_a_near_miss_of_an_h_matrix_is_refused(signs):
    def box(least):
        diagonal = [s * (x + Fraction(1, 2)) for s, x in zip(signs, (1, 2, least), strict=True)]
        mid = Tridiagonal(["1/2", "-1/2"], diagonal, ["1/2", "1/2"])
        return IntervalMatrix.from_midrad(mid, "1/2")

    assert_exact(box(1 + EPSILON), "tridiagonal-h", tridiagonal_range(box(1 + EPSILON)))
    for least in (1, 1 - EPSILON):
        with pytest.raises(NotApplicable, match="minor of order 3"):
            run_method("tridiagonal-h", box(least), Request())


@pytest.mark.parametrize("method", ["tridiagonal", "tridiagonal-h"])
@pytest.mark.parametrize("place", [(0, 3), (3, 1)])
def test_a_near_miss_of_a_tridiagonal_box_is_refused(method, place):
    upper = sum(np.eye(4, k=k, dtype=object) for k in (-1, 0, 1))
    upper[place] = EPSILON
    with pytest.raises(NotApplicable, match="not tridiagonal"):
        run_method(method, IntervalMatrix(np.eye(4), upper), Request())


@pytest.mark.parametrize(("shift", "method"), [(4, "tridiagonal-h"), (0, "tridiagonal")])
def test_a_long_compact_box_is_never_written_out(shift, method, monkeypatch, tmp_path):
    box = random_bands(600, 2.0**-40, shift)
    monkeypatch.setattr(Tridiagonal, "__getitem__", lambda *_: pytest.fail("written out"))
    result = certified_hull(tmp_path, box)
    assert (result.status, result.method) == ("exact", method)
    assert determinant(result.max.witness) == result.max.lower
    assert set(result.to_json()["min"]["witness"]) == {"sub", "diag", "super"}
    assert certified_hull(tmp_path, box, end="min").min.lower == result.min.lower
    hurried = certified_hull(tmp_path, box, time_limit=0)
    assert hurried.status == "stopped"
    assert result.interval in hurried.outer


def test_a_stopped_polygon_gives_true_brackets(rounding_mode):
    rng, stops = random.Random(5), 0
    for _ in range(effort(20)):
        box = tridiagonal_box(rng, 12, most_free=30)
        hull = certdet.hull(box).interval
        request = Request(budget=Budget(node_limit=rng.randint(0, 10)), prove=True)
        for sign, bracket in run_method("tridiagonal", box, request).items():
            stops += bracket.inner < bracket.outer
            assert bracket.inner <= max(sign * end for end in hull) <= bracket.outer
            assert sign * determinant(bracket.member()) == bracket.inner
            assert failure(box, sign, bracket.outer, bracket.proof) is None
    assert stops


def test_a_loose_claim_needs_no_polygon(tmp_path):
    box = random_bands(60, 0.01)
    result = certdet.check(box, (-(10**15), 10**15), node_limit=0, certificate=tmp_path / "c.json")
    assert result.verdict == "sound"
    assert certdet.verify(tmp_path / "c.json")


@pytest.mark.parametrize("name", ["general-n6", "general-n100", "h-n100"])
def test_the_reference_cases(name, cases, tmp_path):
    known = json.loads((cases / "hull/expected.json").read_text())
    known = next(value for key, value in known.items() if key.startswith(f"tridiagonal-{name}"))
    box = certdet.load(cases / f"hull/tridiagonal-{name}.json")
    result = certified_hull(tmp_path, box)
    assert tuple(result.interval) == (Fraction(known["min"]), Fraction(known["max"]))
    assert result.method == ("tridiagonal-h" if name == "h-n100" else "tridiagonal")


def test_the_command_keeps_the_compact_form():
    text = '{"mid": {"sub": [1], "diag": [1, 1], "super": [1]}, "rad": 2, "symmetric": true}'
    answer = json.loads(run_cli("hull", "-", "--json", stdin=text).stdout)
    assert (answer["status"], answer["min"]["lower"], answer["max"]["upper"]) == (
        "exact",
        "-12",
        "9",
    )
    assert answer["max"]["witness"] == {"sub": ["0"], "diag": ["3", "3"], "super": ["0"]}
