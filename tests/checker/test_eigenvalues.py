"""Certificates about eigenvalues: each side condition, the solver's own, and mutants of those."""

import functools
import gzip
import json
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from certdet import InputError, IntervalMatrix, check, eigenvalue_hull, verify
from certdet.checker.rules import EIGENVALUE_RULES
from tests.checker.mutants import OF_THE_PROOF, rules
from tests.exact.eigenvalues.oracle import compared, extreme_members, small_box
from tests.support import effort

KEPT = Path(__file__).parent / "kept" / "version-1-eigenvalues.jsonl.gz"
HEAD = {"format": "certdet-certificate", "version": 1, "of": "eigenvalues"}
PAIR = [[0, -1], [-1, 0]], [[0, 2], [2, 0]]
"""Its eigenvalues are ±a, for a in [-1, 2]."""


def at_most(ends, k, t, step):
    claim = [{"lower": "-inf", "upper": str(t) if j == k else "inf"} for j in range(len(ends[0]))]
    matrix = {"lower": ends[0], "upper": ends[1], "symmetric": True}
    return HEAD | {
        "statement": "sound",
        "matrix": matrix,
        "claim": claim,
        "proof": {f"max {k}": step},
    }


def failure(*stated):
    result = verify(at_most(*stated))
    return "" if result else str(result)


def dominate(*weights):
    return {"rule": "dominate", "weights": list(weights)}


def subspace(*rows):
    return {"rule": "subspace"} | ({"basis": list(rows)} if rows else {})


def test_dominate():
    assert not failure(PAIR, 1, 2, dominate(1, 1)) and not failure(PAIR, 0, 0, dominate(0, 1))
    assert "does not prove" in failure(PAIR, 1, "1.99", dominate(1, 1))
    assert "negative" in failure(PAIR, 1, -1, dominate(1, -1))
    assert "too few" in failure(PAIR, 1, 0, dominate(1, 0))


def test_subspace():
    assert not failure(PAIR, 1, 2, subspace()) and not failure(PAIR, 0, 1, subspace([1], [-1]))
    assert not failure(PAIR, 0, 0, subspace([1], [1], [1], [-1]))
    assert "does not prove" in failure(PAIR, 0, "0.99", subspace([1], [-1]))
    assert "dependent" in failure(PAIR, 1, 0, subspace([1, 1], [0, 0]))
    assert "needs no basis" in failure(PAIR, 0, 2, subspace())
    assert "too few rows" in failure(PAIR, 0, 2, subspace([1]))


def test_subspace_tries_every_vertex_that_counts():
    mirrored = [[0, -2], [-2, 0]], [[0, 1], [1, 0]]
    assert failure(PAIR, 1, "1.99", subspace()) and failure(mirrored, 1, "1.99", subspace())
    # On two copies the first column is highest at three lower ends, which no z gives.
    ends = [[0, -1, -1], [-1, 0, -1], [-1, -1, 0]], [[0, 0, 0]] * 3
    first, second = [[2, 0, 0], [-1, 0, 0], [-1, 1, 0]], [[0, 0, 0], [1, 0, 0], [-1, 0, 1]]
    assert "does not prove" in failure(ends, 1, "0.99", subspace(*first, *second))
    assert not failure(ends, 1, 2, subspace(*first, *second))


def test_characteristic():
    def step(at, below, previous=None):
        then = {"rule": "relax", "then": {"rule": "enumerate"}}
        previous = previous or dominate(1, 1)
        return {
            "rule": "characteristic",
            "at": at,
            "below": below,
            "previous": previous,
            "then": then,
        }

    ends = [[-3, 0], [0, 1]], [[-2, 0], [0, 2]]
    assert not failure(ends, 1, 2, step(2, -2))
    assert "in order" in failure(ends, 1, 1, step(2, -2))
    assert "in order" in failure(ends, 1, -2, step(-2, -2))
    assert "does not prove" in failure(ends, 1, 1, step(1, -2))
    assert "does not prove" in failure(ends, 1, -4, step(-4, -5))
    assert "none before" in failure(ends, 0, 0, step(0, -1))


def test_the_box_must_be_symmetric():
    certificate = at_most(PAIR, 1, 2, subspace())
    certificate["matrix"]["symmetric"] = False
    with pytest.raises(InputError, match="must be symmetric"):
        verify(certificate)


@functools.cache
def originals():
    return [json.loads(line) for line in gzip.decompress(KEPT.read_bytes()).splitlines()]


def box_of(certificate):
    return IntervalMatrix(certificate["matrix"]["lower"], certificate["matrix"]["upper"], True)


def test_the_kept_certificates_use_every_rule():
    assert all(map(verify, originals()))
    assert {c["statement"] for c in originals()} == {"hull", "sound", "unsound"}
    assert set().union(*map(rules, originals())) >= set(EIGENVALUE_RULES)


@functools.cache
def members(matrix):
    return {(k, sign): x for k, sign, x in extreme_members(box_of({"matrix": json.loads(matrix)}))}


def is_refuted(c):
    """Whether the oracle shows a stated side, or an unsound verdict, to be false."""
    found, n = members(json.dumps(c["matrix"])), len(c["matrix"]["lower"])
    if c["statement"] == "unsound":
        (k,), witness = c["index"], c["witness"]
        low, high = (Fraction(c["claim"][k][side]) for side in ("lower", "upper"))
        return witness not in box_of(c) or compared(witness, k, low) >= 0 >= compared(
            witness, k, high
        )
    names = {"min": -1, "max": 1}
    ends = c.get("ends") or [
        c["claim"][k] | {"index": [k], "end": e} for k in range(n) for e in names
    ]
    for end in ends:
        (k,), sign = end["index"], names[end["end"]]
        inner, outer = (Fraction(end[side]) for side in ("lower", "upper")[::sign])
        if sign * compared(found[k, sign], k, outer) > 0:
            return True
        if "witness" in end and sign * compared(end["witness"], k, inner) < 0:
            return True
    return False


def move_a_side(rng, c):
    end, side = rng.choice(c.get("ends") or c["claim"]), rng.choice(["lower", "upper"])
    shift = Fraction(rng.choice([-1, 1]), rng.choice([1, 100, 10**6, 10**30]))
    end[side] = str(Fraction(end[side]) + shift)


def widen_the_box(rng, c):
    side, n = rng.choice(["lower", "upper"]), len(c["matrix"]["lower"])
    rows, i, j = c["matrix"][side], rng.randrange(n), rng.randrange(n)
    shift = Fraction(1 if side == "upper" else -1, rng.choice([1, 1000]))
    rows[i][j] = rows[j][i] = str(Fraction(rows[i][j]) + shift)


def test_no_false_mutant_is_accepted():
    rng, verdicts = random.Random(1), []
    for _ in range(effort(120)):
        c = json.loads(json.dumps(rng.choice(originals())))
        rng.choice([move_a_side, move_a_side, widen_the_box])(rng, c)
        for mutation in rng.choices(OF_THE_PROOF, k=rng.choice([0, 0, 1, 2])):
            mutation(rng, c, originals())
        try:
            verdicts.append(bool(verify(c)))
        except InputError:
            continue
        assert not (verdicts[-1] and is_refuted(c)), c
    assert min(verdicts.count(True), verdicts.count(False)) > len(verdicts) // 8


def test_the_solver_proves_what_it_says(tmp_path, rounding_mode):
    rng, path = random.Random(rounding_mode), tmp_path / "proof.json"
    for _ in range(effort(2)):
        box = small_box(rng, rng.choice([2, 3, 4]), rng.choice([1, Fraction(1, 2**1100)]))
        options = rng.choice(
            [{"node_limit": 2}, {"node_limit": 40}, {"index": 2, "node_limit": 40}]
        )
        result = eigenvalue_hull(box, certificate=path, tolerance="1e-6", **options)
        assert verify(path, matrix=box).ranges[2].outer == result.eigenvalues[1].outer
        for claim in ([x.outer for x in result.eigenvalues], ["empty"] * box.order):
            verdict = check(box, claim, of="eigenvalues", certificate=path, node_limit=100).verdict
            assert verdict == "undecided" or verify(path, claim=claim).statement == verdict


def test_a_box_that_was_not_declared_symmetric_has_its_certificate(tmp_path):
    box, path = IntervalMatrix(*PAIR), tmp_path / "proof.json"
    eigenvalue_hull(box, certificate=path)
    assert verify(path, matrix=box)
    assert not verify(path, matrix=IntervalMatrix(PAIR[0], np.add(PAIR[1], 1)))
