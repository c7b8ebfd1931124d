"""The moment bound inside the searches: what it holds and cuts, and the hulls that it closes."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import IntervalMatrix, hull, verify
from certdet.checker.errors import Invalid
from certdet.checker.goals import Goal
from certdet.checker.limits import Limits, limited
from certdet.checker.parsing.fields import Field
from certdet.checker.rules import DETERMINANT_RULES
from certdet.core.budget import Budget
from certdet.exact import rules, thresholds
from certdet.exact.determinant.moment_search import FittedFace, by_moments
from certdet.exact.determinant.sign_search.steps import FaceSteps
from certdet.exact.parametric.symmetric import search
from certdet.exact.parametric.symmetric.moment_regions import FittedRegion
from certdet.exact.parametric.symmetric.regions import Context
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.search.problem import Incumbent, Node
from certdet.search.proof_tree import Shortcut
from tests.checker.support import checker_box, rational
from tests.exact.parametric.symmetric import support as symmetric
from tests.exact.samples import assert_witnessed, random_box
from tests.support import ROUNDING_MODES, awkward_box, effort, oracle_det, oracle_hull, rounding

HUGE = Fraction(10) ** 5000


def _scaled(box, rng):
    """The box with rows and columns far outside the range of binary64, in a third of the cases."""
    wild = rng.random() < 1 / 3
    scales = [Fraction(3) ** (wild * rng.choice([-800, 0, 5, 700])) for _ in box.lower]
    ends = (np.array(x) * np.outer(scales, scales) for x in (box.lower, box.upper))
    return IntervalMatrix(*ends, box.symmetric)


def _members(box, rng):
    """All vertices; or for a symmetric box a sample, whose diagonal is at ends."""
    cells = [(i, j) for i, j in np.argwhere(box.views.free).tolist() if i <= j or not box.symmetric]
    points = list(itertools.product((0, 1), repeat=len(cells)))
    for point in rng.choices(points, k=150) if box.symmetric else ():
        inside = (rng.choice([x, x, Fraction(rng.randrange(64), 64)]) for x in point)
        points.append(
            [x if i == j else y for (i, j), x, y in zip(cells, point, inside, strict=True)]
        )
    for point in points:
        rows = [list(row) for row in box.lower]
        for (i, j), share in zip(cells, point, strict=True):
            rows[i][j] += share * (box.upper[i][j] - box.lower[i][j])
            rows[j][i] = rows[i][j] if box.symmetric else rows[j][i]
        yield rows


def _step(box, sign, level):
    """The first step of a moment search for a member above the level, and the boxes left."""
    faces, best = FloatFaces(box), Incumbent(None, level)
    if box.symmetric:
        region = FittedRegion(SubBox.whole(box))
        context = Context(HUGE, best, sign, faces, Budget(), True, None, None)
        explored = region._divided(context, region.box.entries()[0], *region._midrad(faces))
        left = [x.region.box.as_matrix() for x in explored.left]
    else:
        node = Node(FittedFace(root_state(box)), HUGE)
        explored = by_moments(FaceSteps(box, faces, sign, node, best), faces, sign, node, best)
        if explored is None:
            return None, [box]
        lower, upper = np.array(box.lower), np.array(box.upper)
        states = (x.region.state for x in explored.left)
        left = [
            IntervalMatrix(*(np.where(x, upper, lower) for x in (s > 0, s >= 0))) for s in states
        ]
    step = explored.step.step if isinstance(explored.step, Shortcut) else explored.step
    return step if isinstance(step, rules.Moment | rules.TiedMoment) else None, left


def _left_by_checker(box, sign, level, step):
    with limited(Limits()):
        goal = Goal(sign, rational(level), False)
        return [x for x, *_ in DETERMINANT_RULES[step["rule"]](checker_box(box), goal, Field(step))]


def _lies_in(rows, part):
    spans = ((rational(x), part[i, j]) for i, row in enumerate(rows) for j, x in enumerate(row))
    return all(low <= x <= high for x, (low, high) in spans)


def _small_box(rng, tied):
    seed, radius = rng.randrange(10**6), rng.choice(["0.02", "0.1", "0.3"])
    if rng.random() < 1 / 2:
        return symmetric.awkward_box(seed, (2, 3)) if tied else awkward_box(rng, max_free=7)
    return _scaled((symmetric.random_box if tied else random_box)(3, radius, seed), rng)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_a_step_keeps_every_member_above_the_level_and_is_accepted(mode, tied):
    rng, narrowed = random.Random(mode), 0
    for _ in range(effort(5)):
        if not (box := _small_box(rng, tied)).views.free.any():
            continue
        values = [(oracle_det(rows), rows) for rows in _members(box, rng)]
        for sign in (-1, 1):
            ordered = sorted({sign * value for value, _ in values}, reverse=True)
            level = ordered[min(rng.choice([0, 1, 5]), len(ordered) - 1)]
            with rounding(mode):
                step, left = _step(box, sign, level)
            above = [rows for value, rows in values if sign * value > level]
            assert all(any(rows in part for part in left) for rows in above)
            if step is not None:
                parts = _left_by_checker(box, sign, level, step.to_json())
                assert all(_lies_in(rows, parts[0]) for rows in above)
                narrowed += len(parts)
    assert narrowed >= effort(5) // 2


@pytest.mark.parametrize("tied", [False, True])
def test_no_mutated_step_loses_a_member_above_the_level(tied):
    rng, rejected = random.Random(1), 0
    box = (symmetric.random_box if tied else random_box)(3, "0.1", 3)
    values = sorted(((oracle_det(rows), rows) for rows in _members(box, rng)), reverse=True)
    level = values[3][0]
    original = _step(box, 1, level)[0]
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
            (part,) = _left_by_checker(box, 1, level, step)
        except Invalid:
            rejected += 1
        else:
            assert all(_lies_in(rows, part) for value, rows in values if value > level)
    assert effort(60) // 4 < rejected < effort(60)


def test_the_side_conditions_of_a_step_that_narrows():
    box = symmetric.random_box(3, "0.1", 3)
    plain = IntervalMatrix(box.lower, box.upper)
    level = hull(plain).max.upper * Fraction(999, 1000)
    tied, untied = (_step(x, 1, level)[0].to_json() for x in (box, plain))
    assert _left_by_checker(box, 1, level, tied) and _left_by_checker(plain, 1, level, untied)
    for subject, step, failure in [
        (plain, tied, "not symmetric"),
        (box, untied, "need not be at a vertex"),
        (box, tied | {"keep": [[1, 0, 0, 1]]}, "not free"),
        (box, tied | {"keep": [[0, 1, 1, 0]]}, "not in order"),
        (box, tied | {"keep": [[0, 1, -1, 1]]}, "not in order"),
        (plain, untied | {"centres": None}, "centre is not positive"),
    ]:
        with pytest.raises(Invalid, match=failure):
            _left_by_checker(subject, 1, HUGE, step)


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_the_search_finds_small_hulls_and_proves_them(monkeypatch, tmp_path, mode):
    monkeypatch.setattr(thresholds, "FACE_LINES", 0)
    rng, path = random.Random(mode), tmp_path / "proof.json"
    for _ in range(effort(3)):
        box = _small_box(rng, tied=False)
        with rounding(mode):
            found = hull(box, method="moment", certificate=path)
        assert tuple(found.interval) == oracle_hull(box) and verify(path)


def test_the_rival_closes_what_windows_would_and_is_saved(monkeypatch, tmp_path):
    box, saved = random_box(16, "0.006", 3), tmp_path / "saved"
    truth = hull(box, method="sign", end="max").max.upper
    monkeypatch.setattr(thresholds, "RACE_HEAD_START", -math.inf)
    for nodes in (None, 0):
        found = hull(box, end="max", checkpoint=saved, node_limit=nodes)
        assert (found.method, found.max.lower, found.max.upper) == ("moment", truth, truth)


@pytest.mark.parametrize("tied", [False, True])
def test_a_stopped_search_is_certified_and_resumed(monkeypatch, tmp_path, tied):
    monkeypatch.setattr(search._RelaxationRace, "turn", lambda *_: 2)
    box = symmetric.random_box(6, "0.15", 1) if tied else random_box(6, "0.15", 1)
    files = {"certificate": tmp_path / "proof.json", "checkpoint": tmp_path / "saved"}
    method = "symmetric" if tied else "moment"
    for nodes, status in ((4, "stopped"), (10**4, "exact")):
        found = hull(box, method=method, node_limit=nodes, **files)
        assert found.status == status and verify(files["certificate"])
        assert f'"{"tied-" * tied}moment"' in files["certificate"].read_text()
    assert_witnessed(box, found)
    assert found.interval in hull(IntervalMatrix(box.lower, box.upper)).interval


def test_a_symmetric_box_of_order_eight_is_exact_within_few_nodes():
    mid = np.random.default_rng([8, 100]).uniform(-1, 1, (8, 8))
    box = IntervalMatrix.from_midrad(np.triu(mid) + np.triu(mid, 1).T, 0.1, symmetric=True)
    assert hull(box, end="max", node_limit=1000).status == "exact"
