"""The solver's and the checker's windows, each against exact cofactors."""

import itertools
import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx, fmpq_mat

import certdet
from certdet.checker.errors import Invalid
from certdet.checker.goals import Goal
from certdet.checker.rules import windows as checker
from certdet.exact import thresholds
from certdet.exact.determinant import end_problem
from certdet.exact.determinant.sign_search import window_bounds
from certdet.exact.determinant.sign_search.window_bounds import narrow
from certdet.exact.determinant.sign_search.windows import Window
from certdet.rigorous.faces import FloatFaces, root_state
from tests.checker.support import checker_box, rational
from tests.exact.determinant.sign_search.support import (
    assert_cofactors,
    bordered,
    equilibrated,
    minor,
)
from tests.exact.samples import nearly_corank_two
from tests.support import effort, oracle_det


def trials(rng, count):
    """Boxes, with a vertex and a sign. Half the vertices are of the extreme form C + y R zᵀ."""
    for _ in range(count):
        n = rng.randint(3, 5)
        box = nearly_corank_two(rng, n, rng.choice([1, 2, 4, n * n]))
        for k in range(6):
            y, z = ([rng.random() < 0.5 for _ in range(n)] for _ in "yz")
            ends = [[(a == b) if k % 2 else rng.random() < 0.5 for b in z] for a in y]
            yield box, box.views.integers.member(np.array(ends)), rng.choice([-1, 1])


def corner(rows, columns, below):
    """det M, and Z."""
    whole, n = bordered(rows, columns, below), len(rows)
    det = oracle_det(whole)
    return det, [minor(whole, n + b, n + a) / det for a in (0, 1) for b in (0, 1)] if det else None


def around(rng, z):
    """A window that holds Z, often on its edge."""
    reach = rng.choice([0, Fraction(1, 10**4), Fraction(1, 100), 1])
    return [(x - reach * rng.randint(0, 1), x + reach * rng.randint(0, 1)) for x in z]


def test_the_solver_keeps_every_vertex_that_it_should(rounding_mode):
    rng, tested = random.Random(rounding_mode), 0
    for box, vertex, sign in trials(rng, effort(25)):
        centre, radius = FloatFaces(box).midrad(root_state(box))
        window, scaled = (
            Window.around(box.views.scaled, centre, box.views.free),
            equilibrated(box, vertex),
        )
        det, z = corner(scaled, window.columns, window.rows)
        if not det:
            continue
        low, high = np.array(around(rng, z), dtype=float).T.reshape(2, 2, 2)
        window = replace(window, low=np.nextafter(low, -np.inf), high=np.nextafter(high, np.inf))
        value = sign * oracle_det(vertex)
        if found := narrow(
            box.views.scaled, centre, radius, window, sign, value - rng.randint(0, 1)
        ):
            tested += 1
            assert found.bound >= value
            assert_cofactors(scaled, sign, abs(det), found.lower, found.upper)
    assert tested > 100


def test_the_checker_keeps_every_vertex_that_it_should():
    rng, proved = random.Random(1), 0
    for box, vertex, sign in trials(rng, effort(60)):
        u, _, v = np.linalg.svd(np.array(box.lower, dtype=float))
        borders = np.round(u[:, -2:] * 8), np.round(v[-2:] * 8)
        exact = (fmpq_mat(x.astype(int).tolist()) for x in borders)
        goal = Goal(sign, rational(sign * oracle_det(vertex) - rng.randint(0, 1)), True)
        slopes = [rational(Fraction(rng.randint(-9, 9), 7)) for _ in "st"]
        with ctx.workprec(128):
            try:
                known = checker._enclose(checker_box(box), *exact)
            except Invalid:
                continue
            spans = [tuple(map(rational, x)) for x in around(rng, corner(vertex, *borders)[1])]
            _, cofactor = checker._narrow(*known, goal, spans, slopes)
            for i, j in itertools.product(range(box.order), repeat=2):
                if claimed := cofactor(i, j):
                    proved += 1
                    assert claimed * sign * minor(vertex, i, j) > 0
    assert proved > 1000


@pytest.mark.parametrize("cutting", [True, False])
def test_the_search_through_windows_is_exact_and_certified(monkeypatch, tmp_path, cutting):
    monkeypatch.setattr(thresholds, "CHEAP_EXACT_WORK", 0)
    monkeypatch.setattr(thresholds, "WINDOW_FROM_FREE", 0)
    monkeypatch.setattr(thresholds, "WINDOW_DOWN_TO_FREE", 1)
    if not cutting:  # Branches then put entries at their worse ends.
        monkeypatch.setattr(window_bounds, "_cut", lambda *_: None)
    rng, proof, text = random.Random(5), tmp_path / "proof", ""
    for _ in range(min(effort(8), 200)):
        box = nearly_corank_two(rng, 5, 25)
        truth = certdet.hull(box, method="enumeration").interval
        for nodes in (25, 400):
            result = certdet.hull(box, method="sign", node_limit=nodes, certificate=proof)
            assert result.inner in truth
            assert truth in result.outer
            assert certdet.verify(proof)
            text += proof.read_text()
    assert len(re.findall('"cut"' if cutting else r'"slopes":[^]]*], ?"entry"', text)) > 10


@pytest.mark.parametrize(("rows", "columns"), [(0, 10), (300, 0), (300, 300)])
def test_a_badly_scaled_box_is_certified(tmp_path, monkeypatch, rows, columns):
    # The moment bound would take the place of the stopped search's proof.
    monkeypatch.setattr(end_problem._WideBoxAssistance, "give", lambda *_: None)
    rng, n = random.Random(12), 12
    box = nearly_corank_two(rng, n, n * n)
    r, c = ([Fraction(10) ** rng.randint(-k, k) for _ in range(n)] for k in (rows, columns))
    box = certdet.IntervalMatrix(*(np.outer(r, c) * np.array(x) for x in (box.lower, box.upper)))
    certdet.hull(box, method="sign", node_limit=40, certificate=tmp_path / "proof")
    assert '"narrow"' in (tmp_path / "proof").read_text()
    assert certdet.verify(tmp_path / "proof")
