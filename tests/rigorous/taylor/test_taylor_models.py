"""Models of expressions and determinants: values, slopes and curvatures against mpmath."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet import ParametricMatrix
from certdet.exact.parametric.taylor.enclosure import Prepared
from certdet.reductions.models.random_models import styled_model
from certdet.rigorous.taylor import series
from certdet.rigorous.taylor.determinants import Recipe
from certdet.rigorous.taylor.quadratics import SHARES, Quadratics
from tests.model_oracle import ModelOracle, mp, real
from tests.support import ROUNDING_MODES, effort, rounding

STEP, ERROR = mp.mpf(10) ** -35, mp.mpf(10) ** -32


def number(x):
    return real(Fraction(*map(int, x.as_integer_ratio())))


def assert_holds(model, recipe=None, bits=53, mode="nearest", curved=True):
    """At the corners and some inner points. Returns the remainder's size, and the way taken."""
    prepared, oracle = Prepared(model, 96), ModelOracle(model.to_json())
    prepared.evaluator.curved = curved
    with rounding(mode):
        evaluation = prepared.evaluator.evaluate(prepared.whole, bits, recipe)
    (models, (scale,), (log,)), count = evaluation.found, len(evaluation.free)
    size = [number(x) if x < np.inf else mp.inf for x in models.rest[:, 0]]
    if size[0] == mp.inf:
        return size, None
    terms, scale = list(map(number, models.terms[:, 0])), mp.mpf(scale.mid().str(60, radius=False))
    variables = [prepared.evaluator.parameters[row] for row in evaluation.free]

    def remainder(t):
        point = [real(low) for low, _ in prepared.spans]
        for k, x in zip(variables, t, strict=True):
            point[k] += real(prepared.spans[k][1] - prepared.spans[k][0]) * (x + 1) / 2
        value = oracle.det(point) / scale
        value = (mp.log(value) if log else value) - terms[0] - mp.fdot(terms[1 : 1 + count], t)
        pairs = np.ndenumerate(models.space.hessian)
        return value - mp.fsum(terms[place] * t[j] * t[k] for (j, k), place in pairs) / 2

    rng, edge = random.Random(0), 1 - 2 * STEP
    inner = [[mp.mpf(rng.uniform(-1, 1)) for _ in range(count)] for _ in range(3)]
    for t in [*map(list, itertools.product((-edge, edge), repeat=count)), *inner]:
        middle = remainder(t)
        assert abs(middle) <= size[0] + ERROR
        for k in range(count):
            a, b = (remainder([*t[:k], t[k] + h, *t[k + 1 :]]) for h in (-STEP, STEP))
            assert abs(b - a) / (2 * STEP) <= size[1 + k] + ERROR
            assert abs(a + b - 2 * middle) / (2 * STEP**2) <= size[1 + count + k] + ERROR
    return size, evaluation.ways[0][0].way


def scalar(text, **ranges):
    return ParametricMatrix([[text]], ranges)


FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "sqrt", "abs", "1/"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function(name):
    for ends in [("0.5", "1.25"), ("0.05", "0.07"), ("1.4", "1.5"), ("1", "1.000000001")]:
        for inner in ("x", "x^2", "x^3/2"):
            assert_holds(scalar(f"{name}({inner})", x=ends))
    assert assert_holds(scalar(f"{name}(x)", x=(1, "1.01")))[0][0] < 1e-5
    assert assert_holds(scalar(f"{name}(x)", x=("0.5", "0.5 + 1e-9")), bits=128)[0][0] < 1e-25


@pytest.mark.parametrize(
    "text",
    [
        *("x*y*x", "x^2*y^2", "x^3*y^3", "(x^3 + 5)*(y + 7)", "(y + 7)*(x^3 + 5)", "x^3*x^3"),
        *("abs(x)", "abs(x^2 - y)*y", "sqrt(x + 1)*y", "(x + 1)^(1/3) + y", "x^0*y", "pi*x/3"),
        *("atan(3*x)", "tanh(3*x)", "sinh(2*x)", "cosh(2*x)", "1/(x + 1.5)", "(x - x)*y - -y"),
    ],
)
def test_products_corners_and_wide_ranges(text):
    for curved in (True, False):
        assert assert_holds(scalar(text, x=(-1, 2), y=(-1, 1)), curved=curved)[1]
        assert assert_holds(scalar(text, x=(-1, 1), y=(-1, 1)), curved=curved)[1]


def test_a_pole_in_the_box_gives_no_bound_and_a_root_spoils_only_its_own_slopes():
    for text in ("tan(x)", "1/(x - 1.5)", "log(x - 1.5)"):
        assert assert_holds(scalar(text, x=(1, 2)))[0][0] == mp.inf
    _, slope_x, slope_y, *_ = assert_holds(scalar("sqrt(x) + y", x=(0, 1), y=(0, 1)))[0]
    assert slope_x == mp.inf and slope_y < 1e-9


def recipes(n):
    yield from (Recipe("series", 1, n, flag) for flag in (False, True))
    yield from (Recipe(), Recipe(corner=n), Recipe("pivots", 2, n - 1, True), Recipe("lengths"))


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_each_way_of_taking_a_determinant(mode):
    rng, ways = random.Random(mode), set()
    for style in rng.sample(("affine", "rational", "functions") * effort(1), effort(2)):
        content = styled_model(rng.randint, 3, 2, style).to_json()
        for share in (3, 10**7):
            ranges = {
                name: (f"{low / 2 + high / 2:.3f}", f"{low / 2 + high / 2:.3f} + 1/{share}")
                for name, (low, high) in zip(
                    content["parameters"],
                    np.array(ModelOracle(content).ranges, dtype=float),
                    strict=True,
                )
            }
            model = ParametricMatrix(content["entries"], ranges, let=content.get("let"))
            ways |= {assert_holds(model, recipe, mode=mode)[1] for recipe in recipes(3)}
    assert ways >= {"series", "pivots", "lengths"}


@pytest.mark.parametrize("cubic", [16, 0])
@pytest.mark.parametrize("entry", ["x/2", "x^2/2", "x/4 + x^2/4", "x^3/2", "-x/9 + y/3", "0.9*x"])
def test_the_series_where_its_norms_are_attained(entry, cubic, monkeypatch):
    """E has one eigenvalue, so no term of the tail is to spare."""
    monkeypatch.setattr(series, "MOST_CUBIC", cubic)
    half = f"({entry})/2"
    rows = [[f"1 - {half}", f"-{half}"], [f"-{half}", f"1 - {half}"]]
    model = ParametricMatrix(rows, {"x": (-1, 1), "y": (-1, 1)})
    assert assert_holds(model, Recipe("series", 1, 2))[1] == "series"


def test_the_logarithm_of_a_factor():
    """The series leaves no choice but to take it."""
    model = ParametricMatrix([["1 + 0.8*x", 0, 0], [0, 2, 1], [0, 1, 2]], {"x": (-1, 1)})
    assert assert_holds(model, Recipe("series", 1, 2))[1] == "series"


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_what_a_quadratic_tells(mode):
    """The function is the polynomial plus a line and a square, whose size is the remainder."""
    rng, boxes, count = np.random.default_rng(1), effort(300), 3
    g, h = rng.normal(size=(boxes, count)) / 3, rng.normal(size=(boxes, count, count)) / 9
    h = h + h.swapaxes(1, 2) - rng.choice([0, 1], (boxes, 1, 1)) * np.eye(count)
    line, bend = rng.normal(size=(2, boxes, count)) / 40
    rest = np.column_stack([(abs(line) + abs(bend)).sum(1), abs(line) + 2 * abs(bend), abs(bend)])
    axis = np.linspace(-1, 1, 17)
    t = np.array(list(itertools.product(axis, repeat=count)))

    def values(t):
        t = np.broadcast_to(t, (boxes, *t.shape[-2:]))
        quadratic = np.einsum("bpj,bjk,bpk->bp", t, h / 2 + bend[:, None] * np.eye(count), t)
        return quadratic + np.einsum("bk,bpk->bp", g + line, t)

    level = values(t).max(axis=1) - rng.choice([0.01, 0.1, 10], boxes)
    with rounding(mode), np.errstate(all="ignore"):
        quadratics = Quadratics(g, h, rest)
        low, high = (x[:, None] * (2 / SHARES) - 1 for x in quadratics.narrowed(level))
    assert (values(t).max(axis=1) <= quadratics.bound).all()
    assert (values(t).max(axis=1) <= values(np.clip(t, low, high)).max(axis=1)).all()
    assert (np.einsum("bkk->bk", h) / 2 + bend >= 0)[quadratics.convex()].all()
    assert quadratics.convex().any() and (high - low < 1).mean() > 0.3
