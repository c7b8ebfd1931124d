"""Every cell of a map is what it says, by oracles in exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction

import pytest
import sympy

import certdet
from certdet import InputError, ParametricMatrix, regularity_map
from certdet.core.budget import Watcher, watched_by
from certdet.exact import thresholds
from tests.support import effort, oracle_det


def require_tiling(found):
    """The cells do not overlap, and their areas add up to that of the ranges."""
    ranges = [p.inner() for p in found.axes]
    assert sum(math.prod(x.width for x in cell.ranges) for cell in found.cells) == math.prod(
        high - low for low, high in ranges
    )
    for cell in found.cells:
        assert all(
            a <= x.lower < x.upper <= b for x, (a, b) in zip(cell.ranges, ranges, strict=True)
        )
    for a, b in itertools.combinations(found.cells[:120], 2):
        pairs = zip(a.ranges, b.ranges, strict=True)
        assert any(x.upper <= y.lower or y.upper <= x.lower for x, y in pairs)


def ring(centre, inner, outer):
    """It is singular where the squared distance from the centre is between these two."""
    distance = f"(x - ({centre[0]}))^2 + (y - ({centre[1]}))^2"
    ranges = {"x": (-1, 1), "y": (-1, 1), "r": (inner, outer)}
    return ParametricMatrix([[distance, "r"], [1, 1]], ranges)


def require_true_of_ring(found, centre, inner, outer):
    require_tiling(found)
    for ranges, kind in found.cells:
        ends = [(x.lower - c, x.upper - c) for x, c in zip(ranges, centre, strict=True)]
        least = sum(max(low, -high, 0) ** 2 for low, high in ends)
        most = sum(max(low**2, high**2) for low, high in ends)
        holds = {
            "regular": most < inner or least > outer,
            "singular": inner <= least and most <= outer,
            "touched": inner <= most and least <= outer,
            "undecided": True,
        }
        assert holds[kind], (ranges, kind)


RINGS = {
    "a band": ((Fraction(1, 7), Fraction(-1, 5)), Fraction(1, 9), Fraction(1, 2)),
    "a curve": ((0, 0), Fraction(1, 4), Fraction(1, 4)),
    "a spot that no corner meets": ((Fraction(1, 3), Fraction(2, 7)), -1, Fraction(1, 10**8)),
    "one point": ((Fraction(1, 3), Fraction(2, 7)), -1, 0),
}


@pytest.mark.parametrize("name", RINGS)
def test_the_cells_of_a_ring(name):
    found = regularity_map(ring(*RINGS[name]), ["x", "y"], resolution=32)
    require_true_of_ring(found, *RINGS[name])
    assert found.reason is None and not found.shares["undecided"]
    assert 0 < found.shares["touched"] < 0.15
    assert (found.shares["singular"] > 0.2) == (name == "a band")


def test_a_map_that_is_stopped_anywhere_is_true_and_repeatable():
    model, decided = ring(*RINGS["a band"]), []
    for nodes in (0, 3, 20, 60, 150, 400):
        found = regularity_map(model, ["x", "y"], node_limit=nodes)
        require_true_of_ring(found, *RINGS["a band"])
        assert found.reason == "the node limit was reached"
        decided.append(found.shares["regular"] + found.shares["singular"])
    assert decided[0] == 0 and decided[-1] > 0.3
    assert found == regularity_map(model, ["x", "y"], node_limit=400)
    assert regularity_map(model, time_limit=0).reason == "the time limit was reached"


def test_an_interrupt_keeps_the_cells_so_far():
    class Impatient(Watcher):
        def progress(self, text):
            self.interrupted |= "16 to an axis" in text

    with watched_by(Impatient()):
        found = regularity_map(ring(*RINGS["a band"]), ["x", "y"])
    require_true_of_ring(found, *RINGS["a band"])
    assert found.reason == "interrupted" and found.shares["regular"] > 0


def test_a_model_that_is_too_large_for_taylor_models_is_left_to_the_solver(monkeypatch):
    monkeypatch.setattr(thresholds, "TAYLOR_LARGEST_ORDER", 0)
    model = ParametricMatrix([["x", "r"], [1, 1]], {"x": (0, 4), "r": ("5/4", "7/4")})
    kinds = [cell.kind for cell in regularity_map(model, "x", resolution=4).cells]
    assert kinds == ["regular", "touched", "regular"]


@pytest.mark.parametrize("seed", range(effort(2)))
def test_seeded_models_against_their_vertices(seed):
    """Each other parameter is one entry, so at a point the extremes are at their vertices."""
    rng = random.Random(seed)
    terms = [[[rng.randint(-3, 3) for _ in range(4)] for _ in range(3)] for _ in range(3)]
    free = dict(zip(rng.sample(list(itertools.product(range(3), repeat=2)), 2), "uv", strict=True))
    text = [
        ["{} + {}*x + {}*y + {}*x*y + ".format(*t) + free.get((i, j), "0") for j, t in enumerate(r)]
        for i, r in enumerate(terms)
    ]
    model = ParametricMatrix(text, {"u": (0, 2), "y": (-1, 2), "v": (0, 2), "x": (-2, 1)})

    def signs(x, y):
        rows = [[a + b * x + c * y + d * x * y for a, b, c, d in row] for row in terms]
        for values in itertools.product((0, 2), repeat=2):
            added = dict(zip(free, values, strict=True))
            det = oracle_det(
                [
                    [e + added.get((i, j), 0) for j, e in enumerate(row)]
                    for i, row in enumerate(rows)
                ]
            )
            yield from (sign for sign in (-1, 1) if sign * det >= 0)

    def sampled(ranges, steps):
        grid = ([x.lower + x.width * k / steps for k in range(steps + 1)] for x in ranges)
        return [set(signs(*point)) for point in itertools.product(*grid)]

    found = regularity_map(model, ["x", "y"], resolution=8)
    require_tiling(found)
    assert found.others == ("u", "v") and not found.shares["undecided"]
    for ranges, kind in found.cells:
        if kind == "touched":
            assert any(len(set.union(*sampled(ranges, steps))) == 2 for steps in (1, 6, 48))
        elif kind == "singular":
            assert all(len(x) == 2 for x in sampled(ranges, 2))
        else:
            assert len(set.union(*sampled(ranges, 2))) == 1


def test_a_strip_in_degrees_beside_a_range_with_irrational_ends():
    """cos t = c has a solution for c in [1/2, sqrt(2)/2] just if t is from 45° to 60°."""
    ranges = {"t": "[0, 90] deg", "c": ("1/2", "sqrt(2)/2")}
    found = regularity_map(ParametricMatrix([["cos(t)", "c"], [1, 1]], ranges), "t", resolution=64)
    require_tiling(found)
    for (x,), kind in found.cells:
        touches, inside = x.lower <= 60 and x.upper >= 45, x.lower >= 45 and x.upper <= 60
        assert {"regular": not touches, "singular": inside, "touched": touches}.get(kind, 45 in x)
    assert found.shares["singular"] > Fraction(1, 8)


def test_a_choice_that_makes_the_determinant_vanish():
    model = ParametricMatrix([["k", 0], [0, "2 + x*y"]], {"x": (0, 1), "y": (0, 1), "k": (0, 1)})
    assert [cell.kind for cell in regularity_map(model, ["x", "y"]).cells] == ["singular"]
    assert not regularity_map(model, ["k", "x"], resolution=4).shares["singular"]


def test_the_default_axes_move_the_determinant_most():
    ranges = {"fixed": (9, 9), "small": (0, 1), "b": (0, 1), "load": (0, 99), "a": (0, 1)}
    model = ParametricMatrix([["fixed + small + 5*a + 3*b"]], ranges, rhs=["load"])
    found = regularity_map(model)
    assert [p.name for p in found.axes] == ["b", "a"] and found.others == ("small",)
    assert found.to_json()["cells"][0]["kind"] == "regular" and "100%" in repr(found)
    assert regularity_map(model, sympy.Symbol("a")).axes[0].name == "a"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"axes": ["x", "K1"]}, "'K1' is not a parameter; is 'k1' meant"),
        ({"axes": "w"}, "the model has x, k1, c"),
        ({"axes": "x,k1"}, "name each axis by itself"),
        ({"axes": ["x", "c"]}, "'c' cannot be an axis: it is fixed at '2'"),
        ({"axes": ["x", "x"]}, "both axes"),
        ({"axes": ["x", "k1", "x"]}, "3 are named"),
        ({"axes": []}, "0 are named"),
        ({"axes": 3}, "name"),
        ({"resolution": 0}, "resolution"),
        ({"resolution": 2.5}, "resolution"),
        ({"model": certdet.IntervalMatrix([[1]], [[2]])}, "this is a box"),
        ({"model": ParametricMatrix([[1]])}, "a parameter that varies"),
        ({"model": ParametricMatrix([["1/x"]], {"x": (-1, 1)})}, "row 1, column 1"),
    ],
)
def test_what_has_no_map_is_refused(arguments, message):
    model = ParametricMatrix([["x + k1 + c"]], {"x": (0, 1), "k1": (0, 1), "c": (2, 2)})
    with pytest.raises(InputError, match=message):
        regularity_map(**{"model": model} | arguments)
