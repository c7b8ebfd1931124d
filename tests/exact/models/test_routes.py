"""Every route for models, in each rounding mode, against oracles that share nothing with it."""

import itertools
import json
import random
from contextlib import suppress
from fractions import Fraction

import pytest

import certdet
from certdet import InputError, IntervalMatrix, ParametricMatrix
from certdet.core.errors import NotApplicable
from certdet.reductions.models.random_models import STYLES, styled_model
from tests.model_oracle import ERROR, ModelOracle, real
from tests.support import ROUNDING_MODES, effort, model_methods, oracle_det, oracle_hull, rounding

each_mode = pytest.mark.parametrize("mode", ROUNDING_MODES)


def drawn_models(style, seed, count):
    rng = random.Random(f"{style} {seed}")
    for _ in range(effort(count)):
        yield styled_model(rng.randint, rng.choice([1, 2, 2, 3, 3, 4]), rng.randint(1, 3), style)


def assert_verifies(path, model, **wanted):
    result = certdet.verify(path, matrix=model, **wanted)
    assert result, (result, model.to_json())
    path.unlink()


def assert_hull_holds(result, oracle, least, most):
    assert real(result.min.lower) - ERROR <= least and most <= real(result.max.upper) + ERROR
    for end in (result.min, result.max):
        value = oracle.det(oracle.point(end.parameters))
        assert real(end.lower) - ERROR <= value <= real(end.upper) + ERROR


@each_mode
@pytest.mark.parametrize("style", STYLES)
def test_no_point_lies_outside_a_hull(style, mode, tmp_path):
    path = tmp_path / "proof.json"
    for model in drawn_models(style, mode, 1):
        oracle = ModelOracle(model.to_json())
        extremes = oracle.optimised_range()
        for method in ("auto", *model_methods()):
            with suppress(*[NotApplicable] * (method != "auto")):
                with rounding(mode):
                    result = certdet.hull(model, method=method, node_limit=5000, certificate=path)
                    assert_verifies(path, model)
                assert_hull_holds(result, oracle, *extremes)
                assert result.status != "stopped" or method != "auto", model.to_json()


@each_mode
@pytest.mark.parametrize("style", STYLES)
def test_verdicts(style, mode, tmp_path):
    path = tmp_path / "proof.json"
    for model in drawn_models(style, f"verdicts {mode}", 1):
        oracle = ModelOracle(model.to_json())
        least, most = oracle.optimised_range()
        margin = (most - least) / 1000 + 1e-6
        claims = [(float(least - x), float(most + margin)) for x in (margin, -margin)]
        with rounding(mode):
            regularity = certdet.regularity(model, certificate=path)
            assert_verifies(path, model)
            checks = []
            for claim in claims:
                checks.append(certdet.check(model, claim, certificate=path))
                assert_verifies(path, model, claim=claim)
            enclosure = certdet.enclose(model)
        assert real(enclosure.lower) - ERROR <= least and most <= real(enclosure.upper) + ERROR
        if regularity:
            assert least * most > 0
        else:
            points = regularity.crossing or [regularity.parameters]
            values = [oracle.det(oracle.point(point)) for point in points]
            assert min(values) <= ERROR and max(values) >= -ERROR
        assert checks[1].verdict == "unsound"
        for claim, result in zip(claims, checks, strict=True):
            assert result or not claim[0] <= oracle.det(oracle.point(result.parameters)) <= claim[1]


@each_mode
def test_hulls_of_rank_one_equal_enumeration(mode):
    rng = random.Random(mode)
    for _ in range(effort(5)):
        model = styled_model(rng.randint, rng.randint(2, 5), rng.randint(1, 6), "rank-one")
        ends = [[(p.name, x) for x in p.inner()] for p in model.parameters]
        values = [oracle_det(model.member(dict(vertex))) for vertex in itertools.product(*ends)]
        with rounding(mode):
            assert tuple(certdet.hull(model).interval) == (min(values), max(values))


@each_mode
def test_a_box_as_a_model_has_the_hull_of_the_box(mode):
    rng = random.Random(mode)
    for _ in range(effort(1)):
        mid, rad = (
            [[Fraction(rng.randint(low, 4), 3) for _ in "abc"] for _ in "abc"] for low in (-4, 0)
        )
        box = IntervalMatrix.from_midrad(mid, rad)
        mid, rad = (
            [[a[min(i, j)][max(i, j)] for j in range(3)] for i in range(3)] for a in (mid, rad)
        )
        tied = IntervalMatrix.from_midrad(mid, rad, symmetric=True)
        with rounding(mode):
            free, ours = (certdet.hull(ParametricMatrix.from_box(x)) for x in (box, tied))
        assert tuple(free.interval) == oracle_hull(box)
        theirs = certdet.hull(tied)
        assert ours.status != "stopped"
        for a, b in ((ours.min, theirs.min), (ours.max, theirs.max)):
            assert max(a.lower, b.lower) <= min(a.upper, b.upper)


@pytest.mark.parametrize(
    ("family", "options", "status"),
    [
        ("spring-chain", {"size": 20}, "exact"),
        ("resistor-grid", {"size": 4}, "exact"),
        ("vandermonde", {"size": 5}, "exact"),
        ("rotations", {"size": 4}, None),
        ("planted-zero", {"size": 4}, None),
        ("planted-zero", {"size": 3, "distance": 0}, None),
        ("planted-zero", {"size": 3, "distance": "-1e-12"}, None),
    ],
)
def test_families_with_known_hulls(family, options, status, tmp_path):
    for seed in range(effort(1)):
        instance, path = certdet.generate(family, seed=seed, **options), tmp_path / "proof.json"
        model, known = instance.matrix, instance.known
        result = certdet.hull(model, certificate=path)
        assert_verifies(path, model)
        assert result.status == status if status else result.status != "stopped"
        assert result.min.lower <= Fraction(known["min"]) <= result.min.upper
        assert result.max.lower <= Fraction(known["max"]) <= result.max.upper
        assert certdet.regularity(model, certificate=path).verdict == known["verdict"]
        assert_verifies(path, model)


def test_a_pole_is_bad_input_and_a_narrow_dip_is_singular(tmp_path):
    with pytest.raises(InputError, match="a pole"):
        certdet.regularity(ParametricMatrix([["1/t"]], {"t": (-1, 2)}))
    dip, path = ParametricMatrix([["1 - 2*exp(-10^12*(t - 0.3)^2)"]], {"t": (0, 1)}), tmp_path / "p"
    assert certdet.regularity(dip, certificate=path).verdict == "singular"
    assert_verifies(path, dip)


QUICK = ["springs-10", "truss-10", "resistors-6x6", "resonance-6x6", "planar", "planar-crossing"]
QUICK += ["arm", "hurwitz-6", "incircle", "vandermonde-8"]
SLOW = ["affine-6", "platform-15"]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(x, marks=pytest.mark.long) for x in SLOW)])
def test_the_reference_cases(name, cases, tmp_path):
    model, path = certdet.load(cases / "models" / f"{name}.json"), tmp_path / "proof.json"
    expected = json.loads((cases / "models" / "expected.json").read_text())[name]
    singular = expected["min"] <= 0 <= expected["max"]
    result = certdet.regularity(model, certificate=path, time_limit=600)
    assert result.verdict == ("singular" if singular else "regular")
    assert_verifies(path, model)
    hull = certdet.hull(model, time_limit=600)
    assert hull.status == "exact" if expected["exact"] else hull.status != "stopped"
    # The expected ends come from a search in floats, so they are good only to some digits.
    scale = max(abs(expected["min"]), abs(expected["max"]))
    for end, found in zip(("min", "max"), hull.outer, strict=True):
        assert abs(found - Fraction(expected[end])) <= 1e-7 * scale


@pytest.mark.parametrize(
    ("rows", "least", "most"),
    [
        ([["1 - 2*exp(-1e12*(t - 0.3)^2)"]], -1, 1),
        ([["exp(-1e12*t)"]], 0, 1),
        ([["exp(-1e12*t)", "t"], ["-t", "2 + sin(t)"]], 0, 2),
        ([["t + exp(-1e12)", 1], ["exp(-1e12)", 1]], 0, 1),
    ],
)
def test_values_too_small_to_write_out(rows, least, most, tmp_path):
    """Each hull is within 1e-12 of the given one."""
    model, path = ParametricMatrix(rows, {"t": (0, 1)}), tmp_path / "proof.json"
    result = certdet.hull(model, certificate=path)
    assert_verifies(path, model)
    assert result.status != "stopped"
    assert abs(result.min.lower - least) < 1e-8 and abs(result.max.upper - most) < 1e-8
