"""Certificates about solutions and inverses: true ones pass, and no false one does."""

import copy
import functools
import json
import random
import re
import tempfile
from fractions import Fraction as F
from pathlib import Path

import pytest

from certdet import (
    InputError,
    IntervalMatrix,
    ParametricMatrix,
    check,
    inverse_hull,
    solution_hull,
    verify,
)
from certdet.exact import thresholds
from tests.checker.mutants import drop_a_branch, rules, spoil_a_hint
from tests.exact.systems.oracle import (
    BARTH_NUDING,
    NOT_STRONGLY,
    neumaier,
    oracle_solutions,
    random_system,
)
from tests.support import effort

TIED = IntervalMatrix([[4, 0], [0, 5]], [[4, 1], [1, 6]], symmetric=True)
SINGULAR = IntervalMatrix([[-1, 0], [0, 1]], [[1, 0], [0, 1]])
SPRINGS = ParametricMatrix([["k + 1", "-k"], ["-k", "k"]], {"k": (1, 2)}, rhs=[0, 1])
ROOT = ParametricMatrix([["sqrt(k)"]], {"k": (2, 3)}, rhs=[1])
QUESTIONS = {
    "box": (solution_hull, *NOT_STRONGLY),
    "inverse": (inverse_hull, BARTH_NUDING[0]),
    "symmetric": (solution_hull, TIED, [(1, 2), 1]),
    "symmetric inverse": (functools.partial(inverse_hull, index=(1, 2)), TIED),
    "model": (solution_hull, SPRINGS),
    "model inverse": (inverse_hull, SPRINGS),
    "model with intervals": (solution_hull, SPRINGS, [(0, 1), 1]),
    "irrational": (solution_hull, ROOT),
    "sound": (
        functools.partial(check, of="solution", rhs=[1, 1]),
        NOT_STRONGLY[0],
        [(-1, 1), "[0, inf]"],
    ),
    "unsound": (functools.partial(check, of="solution", rhs=[0, 1]), SINGULAR, [(-9, 9), 1]),
    "unsound inverse": (
        functools.partial(check, of="inverse"),
        SINGULAR,
        [["[entire]", 0], [0, "[empty]"]],
    ),
    "unsound model": (functools.partial(check, of="solution"), SPRINGS, [1, (1, "1.9")]),
    "unsound irrational": (functools.partial(check, of="solution"), ROOT, [(0, "0.7")]),
}


def certified(function, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        function(*arguments, certificate=(path := Path(folder) / "proof.json"))
        return json.loads(path.read_text())


@functools.cache
def _made(name):
    return certified(*QUESTIONS[name])


def made(name):
    return copy.deepcopy(_made(name))


@pytest.fixture(params=["sign-accord", "narrow", "cramer"])
def rule(request, monkeypatch):
    if request.param == "narrow":
        monkeypatch.setattr(thresholds, "SYSTEM_ENCLOSED_ORDER", 0)
    if request.param == "cramer":
        monkeypatch.setattr(thresholds, "CHECKED_SIGNS_WORK", -(10**9))
    return request.param.replace("narrow", "sign-accord")


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_kind_of_answer_is_certified(name):
    result = verify(made(name), matrix=None if "intervals" in name else QUESTIONS[name][1])
    assert result, result
    assert result.statement == (name.split()[0] if "sound" in name else "hull")
    assert json.dumps(result.to_json()) and result.matrix.order == QUESTIONS[name][1].order


def test_a_hull_is_matched_with_its_system_and_a_claim():
    box, rhs = NOT_STRONGLY
    result = verify(made("box"), matrix=box, rhs=rhs, claim=[(-1, 1), ("1/9", 1)])
    assert tuple(result.ranges[2].interval) == (F(1, 9), 1)
    assert "another right-hand side" in verify(made("box"), rhs=[1, 2]).reason
    assert "another matrix" in verify(made("box"), matrix=TIED).reason
    assert "at index 2" in verify(made("box"), claim=[(-1, 1), ("1/8", 1)]).reason
    assert "another claim" in verify(made("sound"), claim=[(-1, 1), (0, 2)]).reason
    assert "another right-hand side" in verify(made("model"), matrix=SPRINGS, rhs=[1, 0]).reason
    assert verify(made("model with intervals"), matrix=SPRINGS, rhs=[(0, 1), 1])


def test_a_stopped_hull_and_a_singular_box_are_certified():
    stopped = certified(functools.partial(solution_hull, node_limit=1500), *neumaier(8, 20))
    assert any(end["lower"] == "-inf" for end in stopped["ends"]) and verify(stopped)
    assert verify(certified(solution_hull, SINGULAR, [1, 1])).statement == "singular"


def _is_true(c):
    """By enumeration: whether a hull of a box's solutions is as stated."""
    matrix = c["matrix"]
    rhs = [tuple(map(F, ends)) for ends in matrix["rhs"]]
    hull = oracle_solutions(IntervalMatrix(matrix["lower"], matrix["upper"]), rhs)
    return hull is not None and all(
        F(end["lower"]) <= hull[end["index"][0]][end["end"] == "max"] <= F(end["upper"])
        for end in c["ends"]
    )


def _mutate(rng, c):
    n, amount = len(c["matrix"]["rhs"]), rng.choice([F(1, 10**40), F(1, 8), F(9)])
    i, j, side, end = rng.randrange(n), rng.randrange(n), rng.randrange(2), rng.choice(c["ends"])
    moved = lambda text: str(F(text) + (2 * side - 1) * amount * (abs(F(text)) or 1))  # noqa: E731
    match rng.randrange(5):
        case 0:
            row = c["matrix"][["lower", "upper"][side]][i]
            row[j] = moved(row[j])
        case 1:
            c["matrix"]["rhs"][i][side] = moved(c["matrix"]["rhs"][i][side])
        case 2:
            end["lower"] = end["upper"] = moved(end["lower"])
        case 3:  # The other end, with its own witness, is passed off as this one.
            other = next(x for x in c["ends"] if x["index"] == end["index"] and x is not end)
            end |= other | {"end": end["end"]}
        case 4:
            c["sign"] = -c["sign"]
    if rng.random() < 0.3:
        rng.choice([drop_a_branch, spoil_a_hint])(rng, c, None)


def test_no_false_mutant_is_accepted(rule):
    rng, refused = random.Random(rule), 0
    for _ in range(effort(10)):
        original = certified(solution_hull, *random_system(rng, 2))
        assert verify(original), original
        for _ in range(10 if original["statement"] == "hull" else 0):
            assert rule in rules(original)
            _mutate(rng, mutant := copy.deepcopy(original))
            accepted = bool(verify(mutant))
            assert not accepted or _is_true(mutant), mutant
            refused += not accepted
    assert refused > effort(30)


def _set(*path_and_value):
    def change(c):
        *path, key, value = path_and_value
        functools.reduce(lambda part, k: part[k], path, c)[key] = value

    return change


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("box", _set("matrix", "rhs", 0, ["1", "2"]), "passes the stated end"),
        ("box", _set("ends", 0, "vertex", ["++", "++"]), "does not reach its inner side"),
        ("sound", _set("matrix", "upper", 1, 0, "9"), "proof.regular"),
        ("symmetric", _set("ends", 0, "vertex", ["+-", "++"]), "need not be a member"),
        ("symmetric", _set("ends", 0, "rhs", ["0", "1"]), "outside the stated one"),
        ("symmetric", _set("ends", 0, "witness", 0, 0, "5"), "outside the box"),
        ("symmetric", _set("proof", "min 0", {"rule": "sign-accord"}), "not independent"),
        ("model", _set("matrix", "rhs", 0, "k - 1"), "does not reach|proof.m"),
        ("model", _set("ends", 0, "parameters", "k", "3"), "not proved to lie in its range"),
        ("sound", _set("claim", 1, "empty"), "never proved sound"),
        ("sound", _set("claim", 1, "lower", "1/8"), "passes the stated end"),
        ("unsound", _set("claim", 0, {"lower": "-inf", "upper": "inf"}), "outside the claim"),
        ("unsound", _set("solution", 1, "2"), "does not solve the witness"),
        ("unsound inverse", _set("witness", 0, 0, "0"), "singular"),
        ("unsound irrational", _set("solution", ["1"]), "not rational"),
        ("unsound irrational", _set("claim", 0, "upper", "0.71"), "outside the claim"),
    ],
)
def test_a_false_certificate_is_invalid(name, change, reason):
    change(c := made(name))
    result = verify(c)
    assert not result and re.search(reason, str(result))


@pytest.mark.parametrize(
    "change",
    [
        _set("of", "trace"),
        _set("statement", "regular"),
        _set("matrix", "rhs", 0, ["2", "1"]),
        _set("ends", 0, "end", "top"),
    ],
)
def test_a_malformed_certificate_is_refused(change):
    change(c := made("box"))
    with pytest.raises(InputError):
        verify(c)
