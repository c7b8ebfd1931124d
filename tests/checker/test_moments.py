"""The rule `moment`: the solver's hints are accepted, and no others prove a falsehood."""

import copy
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix
from certdet.exact.determinant.quick_bounds import _moment_brackets
from tests.checker.support import failure
from tests.support import ROUNDING_MODES, awkward_box, effort, oracle_hull, rounding

POINT = IntervalMatrix.from_midrad([[1, 0], [0, 1]], 0)
BOX = IntervalMatrix.from_midrad([[1, 0], [0, 1]], [[1, 0], [0, 0]])


def step(first=(1, 2, 0), transform=((1, 0), (0, 1)), **more):
    multipliers = [[str(x) for x in first], ["1/1000", 0, 0]]
    return {"rule": "moment", "transform": transform, "multipliers": multipliers, **more}


def test_the_bound_on_the_magnitude():
    """The first row has t = 1 + 1.01 + 2.01, and the second 1.001."""
    good = step(("1.01", "2.01", -5))
    assert failure(BOX, 1, "2.007", good, strict=True) is None
    assert "does not prove" in failure(BOX, 1, "2.005", good, strict=True)
    assert "do not cover" in failure(BOX, 1, 9, step(("0.99", 2, 0)))
    assert "do not cover" in failure(BOX, 1, 9, step((1, "0.5", 0)))
    assert "not positive" in failure(BOX, 1, 9, step((0, 2, 0)))
    assert "not proved regular" in failure(BOX, 1, 9, step(transform=((1, 1), (1, 1))))


def test_the_bound_on_one_end():
    """With q = 0.002 and the trace 2, the least determinant is 0.999."""
    near = step(("0.001", 0, 0), centres=[1, 1])
    assert failure(POINT, -1, "-0.9989", near, strict=True) is None
    assert "does not prove" in failure(POINT, -1, "-0.9991", near, strict=True)
    assert "orientation" in failure(POINT, 1, 0, near, strict=True)
    turned = step(("0.001", 0, 0), ((-1, 0), (0, 1)), centres=[-1, 1])
    assert "centre is not positive" in failure(POINT, 1, 0, turned, strict=True)


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_the_solvers_bounds_hold_the_hull_and_are_accepted(mode):
    rng, kinds = random.Random(mode), []
    for _ in range(effort(16)):
        box = awkward_box(rng, max_free=7)
        ends = dict(zip((-1, 1), oracle_hull(box), strict=True))
        with rounding(mode):
            brackets = _moment_brackets(box, True, 1)
        for sign, found in brackets.items():
            assert sign * ends[sign] <= found.outer
            assert failure(box, sign, found.outer, found.proof, strict=True) is None
            kinds.append(found.proof.centres is None)
    assert len(kinds) >= effort(16) and len(set(kinds)) == 2


@pytest.mark.parametrize("radius", ["0.02", "0.3", "2"])
def test_no_mutated_hint_proves_less_than_the_true_end(radius):
    rng = random.Random(radius)
    box = IntervalMatrix.from_midrad(np.random.default_rng(1).uniform(-1, 1, (3, 3)), radius)
    ends = dict(zip((-1, 1), oracle_hull(box), strict=True))
    for sign, found in _moment_brackets(box, True, 1).items():
        original, rejected = found.proof.to_json(), 0
        for _ in range(effort(60)):
            mutant = copy.deepcopy(original)
            hint = mutant[rng.choice(sorted(mutant.keys() - {"rule"}))]
            row = rng.choice(hint) if isinstance(hint[0], list) else hint
            k = rng.randrange(len(row))
            factor = Fraction(rng.choice(["-1", "0", "0.5", "0.9", "0.999", "1.1"]))
            row[k] = str(Fraction(float.fromhex(row[k])) * factor)
            assert failure(box, sign, sign * ends[sign], mutant, strict=True) is not None
            rejected += failure(box, sign, found.outer, mutant, strict=True) is not None
        assert rejected > effort(60) // 2
