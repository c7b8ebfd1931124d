"""The search on Taylor models, by itself. tests/exact/models has it on seeded random models."""

import json
import random
from fractions import Fraction

import pytest

import certdet
from certdet import ParametricMatrix
from certdet.core.budget import Budget
from certdet.core.errors import InputError
from certdet.exact import thresholds
from certdet.exact.parametric.taylor.search import TaylorProblem
from certdet.reductions.models.random_models import styled_model
from certdet.search.problem import Node
from tests.model_oracle import ERROR, ModelOracle, mp, real
from tests.support import ROUNDING_MODES, effort, rounding, run_cli

PLANE = {"x": (-1, 1), "y": (-1, 2)}
WAVY = ParametricMatrix([["sin(x)*cos(y) + x*y/5", "x"], ["y", 4]], {"x": (-3, 3), "y": (-2, 2)})


@pytest.fixture
def proved(tmp_path):
    def hull(model, **options):
        path = tmp_path / "proof.json"
        result = certdet.hull(model, method="taylor", certificate=path, time_limit=None, **options)
        assert (verified := certdet.verify(path)), verified
        return result

    return hull


def assert_holds(result, least, most):
    slack = ERROR * max(abs(least), abs(most))
    assert real(result.min.lower) - slack <= least and most <= real(result.max.upper) + slack


def affine(n, count, diagonal, seed=1):
    rng = random.Random(seed)

    def entry(i, j):
        terms = (f"({rng.randint(-2, 2)})*p{k}" for k in range(count))
        return " + ".join([str(diagonal * (i == j) + rng.randint(-3, 3)), *terms])

    rows = [[entry(i, j) for j in range(n)] for i in range(n)]
    return ParametricMatrix(rows, {f"p{k}": (-1, 1) for k in range(count)})


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_seeded_models_stopped_or_not(mode, proved):
    rng = random.Random(mode)
    for style in ("rational", "functions") * effort(1):
        model = styled_model(rng.randint, rng.randint(1, 4), 2, style)
        ends = ModelOracle(model.to_json()).optimised_range()
        for nodes in (0, 100):
            with rounding(mode):
                result = proved(model, node_limit=nodes)
            assert_holds(result, *ends)


@pytest.mark.parametrize(
    ("rows", "ranges", "least", "most"),
    [
        ([["t^2"]], {"t": (-1, 2)}, 0, 4),
        ([["t^2 - 2*t"]], {"t": (0, 1)}, -1, 0),
        ([["x*y*(1 + x)", 1], [0, "1 + y"]], {"x": (0, 1), "y": (0, 1)}, 0, 4),
        ([["t^3 + t^5", 1], ["t^3", 2]], {"t": (-1, 1)}, -3, 3),
        ([["x/(1 + x)", "y"], ["-y", "x"]], {"x": (1, 3), "y": (1, 2)}, "3/2", "25/4"),
        ([["x^2"]], {"x": (1, "1 + 1e-30")}, 1, (1 + Fraction(1, 10**30)) ** 2),
        ([["x", 0], [1, 0]], {"x": (1, 2)}, 0, 0),
    ],
)
def test_exact_ends(rows, ranges, least, most, proved):
    result = proved(ParametricMatrix(rows, ranges))
    assert (result.status, *result.outer) == ("exact", Fraction(least), Fraction(most))


@pytest.mark.parametrize(
    ("text", "ranges", "least", "most", "tolerance"),
    [
        ("1 - 2*exp(-10^12*(t - 0.3)^2)", {"t": (0, 1)}, "-1", "1", "1e-9"),
        ("sqrt(1 - t^2) + t/3", {"t": (-1, 1)}, "-1/3", "sqrt(10)/3", "1e-12"),
        ("sqrt(sin(t)) - y^2", {"t": (0, "pi"), "y": (-1, 1)}, "-1", "1", "1e-9"),
        ("abs(x - 1/3) + (y - x)^2 - x/2", PLANE, "-1/6", "65/6", "1e-9"),
        ("t^(1/3)*(1 - t)", {"t": (0, 1)}, "0", "3/4^(4/3)", "1e-30"),
        ("exp(x + y) - 2*x - 2*y + (x - y/3)^2", PLANE, "2 - 2*log(2)", "exp(3) - 53/9", "1e-40"),
        ("1/(t^2 - 2*t + 1.001)", {"t": (-30, 30)}, "1/961.001", "1000", "1e-9"),
        ("1e200*sin(t)*1e200", {"t": (0, 3)}, "0", "1e400", "1e-9"),
        ("1e-200*sin(t)*1e-200", {"t": (0, 3)}, "0", "1e-400", "1e-9"),
        ("(1e25 + sin(t)) - 1e25", {"t": (0, 3)}, "0", "1", "1e-9"),
        ("sqrt(2)*pi", {}, "sqrt(2)*pi", "sqrt(2)*pi", "1e-50"),
    ],
)
def test_hard_places_scales_and_tolerances(text, ranges, least, most, tolerance, proved):
    result = proved(ParametricMatrix([[text]], ranges), tolerance=tolerance, node_limit=20_000)
    assert result.status in ("converged", "exact")
    for end, wanted in ((result.min, least), (result.max, most)):
        wanted = ModelOracle({"parameters": {}, "entries": [[wanted]]}).det([])
        slack = ERROR * abs(wanted) + mp.mpf(10) ** -500
        assert real(end.lower) - slack <= wanted <= real(end.upper) + slack


@pytest.mark.parametrize(("n", "count", "diagonal"), [(6, 4, 24), (26, 1, 80), (5, 2, 4)])
def test_dense_models_close_in_few_nodes(n, count, diagonal, proved):
    model = affine(n, count, diagonal)
    result = proved(model, node_limit=2500)
    assert result.status != "stopped"
    if n < 10:
        assert_holds(result, *ModelOracle(model.to_json()).optimised_range())


def test_a_matrix_that_vanishes_at_a_point(proved):
    rows = [[f"t*{(i * j * j + 3 * i) % 7 + 9 * (i == j)}" for j in range(5)] for i in range(5)]
    model = ParametricMatrix(rows, {"t": (-1, 1)})
    result = proved(model, node_limit=2000)
    assert result.status != "stopped"
    assert_holds(result, *ModelOracle(model.to_json()).sampled_range())


def test_models_of_degree_one(proved, monkeypatch):
    monkeypatch.setattr(thresholds, "TAYLOR_MOST_NUMBERS", 350)
    model = affine(3, 3, 20)
    assert not TaylorProblem(model, 1).prepared.evaluator.curved
    assert_holds(proved(model, node_limit=300), *ModelOracle(model.to_json()).optimised_range())
    monkeypatch.setattr(thresholds, "TAYLOR_MOST_NUMBERS", 10)
    with pytest.raises(InputError, match="would not fit in memory"):
        proved(model)
    assert certdet.enclose(model).upper < 10**5


def test_a_zero_determinant_stops_at_the_limit(proved):
    model = ParametricMatrix([["sin(x)", "y"], ["2*sin(x)", "2*y"]], PLANE)
    result = proved(model, node_limit=200)
    assert result.status == "stopped" and result.min.lower < 0 < result.max.upper


def test_a_region_is_the_same_after_saving():
    problem = TaylorProblem(WAVY, 1)
    (root,) = problem.roots(prove=False)
    node, best = Node(root.region, root.bound), problem.incumbent()
    for _ in range(3):
        node = problem.explore(node, best, Budget(), prove=False).left[0]
    saved = json.loads(json.dumps(problem.save_region(node.region)))
    loaded = problem.load_region(*saved)
    for name in ("lower", "upper"):
        assert (getattr(loaded.boxes, name) == getattr(node.region.boxes, name)).all()
    assert list(loaded.bounds) == list(node.region.bounds)
    assert (loaded.bits, loaded.depth, loaded.recipe) == (53, 3, node.region.recipe)


def test_a_proof_survives_a_checkpoint(proved, tmp_path):
    saved = tmp_path / "checkpoint.json"
    assert proved(WAVY, node_limit=100, checkpoint=saved).status == "stopped"
    result = proved(WAVY, checkpoint=saved)
    assert result.status == "converged"
    assert_holds(result, *ModelOracle(WAVY.to_json()).optimised_range())


def test_enclose(tmp_path):
    for model in (WAVY, affine(7, 2, 1), ParametricMatrix([["1/(y^4 - y + 0.48)"]], PLANE)):
        found = certdet.enclose(model)
        least, most = ModelOracle(model.to_json()).optimised_range()
        assert found.lower > -1e30 and real(found.lower) <= least
        assert most <= real(found.upper) and found.upper < 1e30
    assert "too large" in certdet.enclose(ParametricMatrix([["exp(exp(99*y))"]], PLANE)).reason
    with pytest.raises(InputError, match="pole"):
        certdet.enclose(ParametricMatrix([["1/y"]], PLANE))
    with pytest.raises(InputError, match="only the method auto"):
        certdet.enclose(WAVY, "GE")
    done = run_cli("enclose", "-", stdin="t in [2, 3]\n[t, 1; 1, t]")
    assert (done.returncode, done.stdout) == (0, "det in [3, 8], by auto\n")
