"""`check` for solutions and inverses, the commands, and the reading of vectors."""

import json
import random
from fractions import Fraction as F

import flint
import mpmath
import numpy as np
import pytest

from certdet import InputError, IntervalMatrix, check, load, solution_hull
from certdet.cli.main import run
from certdet.pictures.solution_plot import quadrant_polygons
from tests.exact.systems.oracle import (
    BARTH_NUDING,
    NOT_STRONGLY,
    intervals,
    oracle_solutions,
    random_system,
    ranges,
)
from tests.support import effort

ONE = IntervalMatrix(np.eye(2), np.eye(2))


def refutes(result, box, rhs, claim):
    x, (low, high) = result.solution, claim[result.index - 1]
    solves = all(
        sum(a * v for a, v in zip(row, x, strict=True)) == b
        for row, b in zip(result.witness, result.rhs, strict=True)
    )
    inside = result.witness in box and all(
        a <= b <= c for b, (a, c) in zip(result.rhs, rhs, strict=True)
    )
    return (
        solves
        and inside
        and result.value == x[result.index - 1]
        and not low <= result.value <= high
    )


def test_the_hull_is_sound_and_anything_less_is_refuted(rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(12)):
        box, rhs = random_system(rng, n := rng.randint(1, 3))
        if (hull := oracle_solutions(box, rhs)) is None:
            claim = [(-(10**400), 10**400)] * n
        else:
            assert check(box, hull, of="solution", rhs=rhs)
            claim, k = list(hull), rng.randrange(n)
            (low, high), tiny = hull[k], F(1, 10**500)
            claim[k] = rng.choice([(low + tiny, high + tiny), (low - tiny, high - tiny)])
        assert refutes(check(box, claim, of="solution", rhs=rhs), box, rhs, claim)


def test_the_faults_of_octave():
    shift = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    box = IntervalMatrix(shift, shift)
    assert check(box, [3, 1, 2], of="solution", rhs=[1, 2, 3])
    assert check(box, [2, 3, 1], of="solution", rhs=[1, 2, 3]).solution == (3, 1, 2)
    box = IntervalMatrix([*shift[:2], [-1, 0, 0]], shift)
    assert check(box, ["[empty]", 0, 1], of="solution", rhs=[1, 0, 0]).solution == (0, 1, 0)
    assert check(box, ["[entire]"] * 3, of="solution", rhs=[1, 0, 0])
    assert check(box, ["[entire]", 1, 0], of="solution", rhs=[1, 0, 0]).verdict == "undecided"


def test_a_claim_about_an_inverse():
    box = IntervalMatrix([[2, 0], [0, 1]], [[4, 1], [0, 1]])
    hull = IntervalMatrix([["1/4", "-1/2"], [0, 1]], [["1/2", 0], [0, 1]])
    assert check(box, hull, of="inverse")
    result = check(box, [[(0, 1), ("-0.49", 0)], [0, 1]], of="inverse")
    assert (result.index, result.value, result.witness) == ((1, 2), F(-1, 2), ((2, 1), (0, 1)))
    result = check(IntervalMatrix([[-1]], [[1]]), [[(-99, 99)]], of="inverse")
    assert abs(result.value) > 99 and result.value * result.witness[0][0] == 1


@pytest.mark.parametrize(
    "rhs",
    [
        '[[1, 3], "4"]',
        "[2 ± 1; 4]",
        "[1, 3] 4",
        "[[1, 3]; [4, 4]]",
        "b = [infsup(1, 3); 4]",
        '{"mid": [2, 4], "rad": [1, 0]}',
        {"lower": np.array([1.0, 4.0]), "upper": np.array([3.0, 4.0])},
        np.array([[1, 3], [4, 4]]),
        mpmath.iv.matrix([mpmath.iv.mpf([1, 3]), 4]),
    ],
    ids=str,
)
def test_forms_of_a_vector(rhs):
    assert intervals(solution_hull(ONE, rhs)) == [(1, 3), (4, 4)]


def test_a_vector_of_balls_is_a_claim():
    third = flint.arb_mat([[3, 0], [0, 3]]).solve(flint.arb_mat([[1], [1]]))
    assert check(IntervalMatrix(3 * np.eye(2), 3 * np.eye(2)), third, of="solution", rhs=[1, 1])


@pytest.mark.parametrize(
    ("claim", "options", "message"),
    [
        ([1, 2, 3], {"of": "solution", "rhs": [1, 1]}, "the claim: it has 3 entries"),
        ([[1, 2]], {"of": "inverse"}, "it has 1×2 entries, and a matrix of order 2 needs 2×2"),
        ([1, 2], {"of": "inverse"}, "row 1 must be a list"),
        ([1, "x"], {"of": "solution", "rhs": [1, 1]}, "the claim: entry 2"),
        ([1, 2], {"rhs": [1, 1]}, "not the determinant"),
        ([1, 2], {"of": "trace"}, "of must be"),
    ],
)
def test_bad_claims(claim, options, message):
    with pytest.raises(InputError, match=message):
        check(ONE, claim, **options)


def test_long_decimals_leave_a_verdict_open():
    long = "0.10000000000000001"
    result = check(ONE, [(0, long), 1], of="solution", rhs=[0.1, 1])
    assert result.verdict == "sound"
    for claim, rhs in ((0.1, long), (long, 0.1)):
        result = check(ONE, [claim, 1], of="solution", rhs=[rhs, 1])
        assert result.verdict == "undecided" and "--numbers" in result.reason
        assert check(ONE, [claim, 1], of="solution", rhs=[rhs, 1], numbers="binary64")
        assert not check(ONE, [claim, 1], of="solution", rhs=[rhs, 1], numbers="exact")


@pytest.mark.parametrize(
    ("a", "b", "near"),
    [("[0.33333, 0.33334]", "[1]", "3.00001"), ("[1]", "[2.9999, 3.0001]", "3.00001")],
)
def test_a_rounded_printout_is_not_accused_of_its_rounding(tmp_path, a, b, near):
    path = tmp_path / "session.txt"
    path.write_text(
        f"A ⊂ 2×2 interval matrix\n\n   {a}   [0]\n   [0]   [1]\n\n"
        f"b ⊂ 2×1 interval vector\n\n   {b}\n   [1]\n",
        encoding="utf-8",
    )
    result = check(load(path), [(2, near), (0, 2)], of="solution")
    assert result.verdict == "undecided" and "rounds what it prints" in result.reason
    assert check(load(path), [(2, "2.5"), (0, 2)], of="solution").index == 1


def test_the_commands(tmp_path, capsys):
    def said(*arguments):
        code = run([*map(str, arguments), "--json"])
        return code, json.loads(capsys.readouterr().out)

    path, vector = tmp_path / "system.json", tmp_path / "b.npy"
    path.write_text(json.dumps(NOT_STRONGLY[0].to_json() | {"rhs": [1, "1"]}))
    np.save(vector, np.array([2.0, 2.0]))
    code, content = said("solve", path)
    assert code == 0 and content["unknowns"][1]["min"]["lower"] == "1/9"
    assert "witness" not in content["unknowns"][1]["min"]
    end = said("solve", path, "--rhs", vector, "--witnesses")[1]["unknowns"][1]["min"]
    assert (end["upper"], end["rhs"], end["witness"][0][1]) == ("2/9", ["2", "2"], "9")
    assert said("inverse", path, "--index", "1,2")[1]["entries"][0][1]["max"]["upper"] == "-1/90"
    assert said("solve", path, "--node-limit", 0)[0] == 3
    code, content = said("check", path, "[[-1, 1], [0.12, 1]]", "--of", "solution")
    assert (code, content["index"], content["value"]) == (1, 2, "1/9")
    path.write_text("A = [1 2; 2 4]\nb = [1; 2]\n")
    code, content = said("solve", path)
    assert (code, content["status"], content["witness"]) == (
        1,
        "singular",
        [["1", "2"], ["2", "4"]],
    )
    path.write_text("A = [1 2; 3 4]\nb = [1; 2; 3]\n")
    assert run(["solve", str(path)]) == 2 and "it has 3 entries" in capsys.readouterr().err


def test_the_plot_draws_the_star_of_barth_and_nuding(tmp_path):
    box, rhs = BARTH_NUDING
    corners = {p for polygon in quadrant_polygons(box, rhs, [(F(-9), F(9))] * 2) for p in polygon}
    assert corners >= {(4, 3), (-3, 4), (-4, -3), (3, -4)} and ranges(corners) == [(-4, 4)] * 2
    pytest.importorskip("matplotlib")
    path, picture = tmp_path / "system.json", tmp_path / "star.svg"
    path.write_text(json.dumps(box.to_json() | {"rhs": rhs}))
    assert run(["solve", str(path), "--plot", str(picture), "--claim", "[[-5, 5], [0, 9]]"]) == 0
    assert all(
        f"<!-- {label} -->" in picture.read_text() for label in ("solutions", "hull", "claim")
    )
