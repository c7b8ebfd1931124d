from fractions import Fraction
from itertools import combinations

import pytest
import sympy
from hypothesis import find, given, settings
from hypothesis import strategies as st

import certdet
from certdet import strategies
from certdet.exact.parametric.definedness import prove_defined
from certdet.testing import binary64_bounds
from tests.model_oracle import ERROR, ModelOracle, real
from tests.support import effort, oracle_det, oracle_hull

few = settings(max_examples=effort(15))


def minors(rows, k):
    picks = list(combinations(range(len(rows)), k))
    return [oracle_det([[rows[i][j] for j in b] for i in a]) for a in picks for b in picks]


def leading_minors_are_positive(rows):
    return all(oracle_det([row[:k] for row in rows[:k]]) > 0 for k in range(1, len(rows) + 1))


def off_diagonal(rows, beyond=0):
    return [x for i, row in enumerate(rows) for j, x in enumerate(row) if abs(i - j) > beyond]


def comparison(rows):
    return [[abs(x) if i == j else -abs(x) for j, x in enumerate(r)] for i, r in enumerate(rows)]


def doubled_midpoint(box):
    return (sympy.Matrix(box.lower) + sympy.Matrix(box.upper)).tolist()


IN_CLASS = {
    "interval_matrices": lambda box, a: True,
    "tridiagonal_matrices": lambda box, a: not any(off_diagonal(a, 1)),
    "tridiagonal_h_matrices": lambda box, a: (
        not any(off_diagonal(a, 1)) and leading_minors_are_positive(comparison(a))
    ),
    "m_matrices": lambda box, a: max([0, *off_diagonal(a)]) == 0 and leading_minors_are_positive(a),
    "inverse_nonnegative_matrices": lambda box, a: min(sympy.Matrix(a).inv()) >= 0,
    "totally_positive_matrices": lambda box, a: all(
        min(minors(a, k + 1)) > 0 for k in range(len(a))
    ),
    "positive_definite_matrices": lambda box, a: box.symmetric and leading_minors_are_positive(a),
    "identity_midpoint_matrices": lambda box, a: (
        doubled_midpoint(box) == (2 * sympy.eye(len(a))).tolist()
    ),
    "diagonal_midpoint_matrices": lambda box, a: not any(off_diagonal(doubled_midpoint(box))),
}


@pytest.mark.parametrize("name", IN_CLASS)
@few
@given(data=st.data(), binary64=st.booleans())
def test_members_are_in_their_class(name, data, binary64):
    box = data.draw(getattr(strategies, name)(min_size=2, max_size=3, binary64=binary64))
    member = data.draw(strategies.members(box, binary64=binary64))
    assert 2 <= box.order <= 3 and member in box
    assert {type(x) for row in member for x in row} == {float if binary64 else Fraction}
    assert IN_CLASS[name](box, [list(map(Fraction, row)) for row in member])
    assert not binary64 or certdet.IntervalMatrix(*binary64_bounds(box), box.symmetric) == box


@pytest.mark.parametrize("name", [*IN_CLASS, "known_hulls"])
@settings(max_examples=effort(3))
@given(data=st.data())
def test_the_largest_orders_fit_binary64(name, data):
    drawn = data.draw(getattr(strategies, name)(min_size=20, binary64=True))
    assert binary64_bounds(drawn[0] if name == "known_hulls" else drawn)[0].shape == (20, 20)


@given(st.booleans().flatmap(lambda binary64: strategies.known_hulls(binary64=binary64)))
def test_known_hulls_are_the_hulls(pair):
    assert certdet.hull(pair[0]).interval == pair[1]


@few
@given(st.data())
def test_symmetric_boxes_and_chosen_elements(data):
    box = data.draw(
        strategies.interval_matrices(symmetric=True, elements=st.sampled_from([2, "1/3"]))
    )
    member = data.draw(strategies.members(box))
    assert member == tuple(zip(*member, strict=True)) and member in box
    assert {x for row in box.lower + box.upper for x in row} <= {2, Fraction(1, 3)}


@pytest.mark.parametrize("binary64", [False, True])
def test_boxes_shrink_to_plain_numbers(binary64):
    boxes = strategies.interval_matrices(max_size=2, binary64=binary64)
    assert find(boxes, lambda box: True) == certdet.IntervalMatrix([[0]], [[0]])
    box = find(boxes, lambda box: box.order > 1 and oracle_det(box.lower) < 0)
    assert box.order == 2 and {x for row in box.lower + box.upper for x in row} <= {-1, 0, 1}


def test_bad_arguments_are_named():
    with pytest.raises(certdet.InputError, match="min_size=3 must be at most max_size=2"):
        strategies.m_matrices(min_size=3, max_size=2)
    with pytest.raises(certdet.InputError, match="max_size=21 must be an integer from 1 to 20"):
        strategies.totally_positive_matrices(max_size=21, binary64=True)
    with pytest.raises(certdet.InputError, match="row 1, column 1 holds no binary64"):
        strategies.members(certdet.IntervalMatrix([["1/3"]], [["1/3"]]), binary64=True)


@few
@given(st.data())
def test_drawn_models_are_defined_and_their_points_are_in_range(data):
    model = data.draw(strategies.models())
    prove_defined(model)
    point = data.draw(strategies.parameter_values(model))
    assert ModelOracle(model.to_json()).point(point) is not None


@few
@given(st.data())
def test_known_hulls_of_models_hold_drawn_points(data):
    model, hull = data.draw(strategies.known_model_hulls())
    oracle = ModelOracle(model.to_json())
    value = oracle.det(oracle.point(data.draw(strategies.parameter_values(model))))
    assert real(hull.lower) - ERROR <= value <= real(hull.upper) + ERROR


@pytest.mark.parametrize("options", [{"style": "wild"}, {"max_parameters": 0}, {"min_size": 11}])
def test_bad_arguments_for_models(options):
    with pytest.raises(certdet.InputError, match=next(iter(options))):
        strategies.models(**options)


@few
@given(strategies.systems(strategies.regular_matrices(max_size=3, binary64=True), binary64=True))
def test_systems_are_regular_and_in_binary64(system):
    box, rhs = system
    low, high = oracle_hull(box)
    assert low * high > 0
    assert binary64_bounds(box, rhs)[3].tolist() == [entry.upper for entry in rhs]
