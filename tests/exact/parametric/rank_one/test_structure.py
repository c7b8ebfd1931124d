"""The terms that are found must add up to the model, however it is spelt."""

import random
from fractions import Fraction

import pytest
import sympy

from certdet import ParametricMatrix
from certdet.core.errors import NotApplicable
from certdet.core.models.symbolic import Symbolic
from certdet.exact.parametric.rank_one.structure import find_structure

RANGES = {"a": (1, 2), "b": (2, 3), "c": (3, 5), "t": "[10, 40] deg", "p": (3, 3), "unused": (0, 1)}
LET = {"m": "(a + b)/3", "w": "3*m - b", "C": "cos(30 deg)", "S": "sin(20 deg)"}

RATIONAL = [
    (2, [["m", 1], ["2*m", 4]]),
    (1, [["w", "-a"], ["2*(1 - a)", "a + w"]]),
    (1, [["1/a", "-2/a"], ["1/(2*a)", "-a^-1"]]),
    (1, [["a*b/c", "-(b/c)*a"], ["a/(c/b)", "1 - a*b*c/c^2"]]),
    (1, [["1/(a + b)", "3/(2*b + 2*a)"], [0, 1]]),
    (2, [["c*(a + b)/c", 1], ["b + a", 2]]),
    (1, [["a*(1 + b)", 1], ["(2*b + 2)*a", 2]]),
    (1, [["a^2 - a", 1], ["2*a - 2*a*a", 2]]),
    (1, [["cos(2*t)", 1], ["cos(t*2)/4", 2]]),
    (1, [["t", 1], ["t/4", 2]]),
    (2, [["p*a", "b^p"], ["a/p", "p"]]),
    (1, [["a + b - b", "0*c"], ["c/c", "b^0"]]),
    (0, [[1, 2], [3, "p"]]),
]
IRRATIONAL = [
    (1, [["a*sqrt(2)/144", "-sqrt(2)*a/144"], ["-a/(72*sqrt(2))", "1 + a*sqrt(8)/288"]]),
    (2, [["a*C^2 + b", "a*sqrt(3)/4"], ["a*C/2", "a/4 + pi"]]),
    (1, [["a*b*S^2", "a*b*sin(40 deg)/2"], ["b*a*S*cos(20 deg)", "a*b*(1 - S^2)"]]),
    (1, [["1/(a + pi)", 1], ["2/(a + pi)", "b*sqrt(2) - b*2/sqrt(2)"]]),
]


def differences(model, structure, with_rhs=False):
    """The model less its terms at a random point, in SymPy."""
    rng, parts = random.Random(1), model.expressions
    point = [
        sympy.Rational(p.lower.rational + (p.upper.rational - p.lower.rational) * share)
        for p in model.parameters
        for share in [Fraction(rng.randint(1, 96), 97)]
    ]
    values = parts.graph.evaluate(Symbolic(), point)
    rest = sympy.zeros(model.order, model.order + with_rhs)
    for i, j, x in parts.entries:
        rest[i, j] = values[x]
    for i, x in enumerate(parts.rhs if with_rhs else ()):
        rest[i, model.order] = values[x]
    for at, x in structure.constant.items():
        rest[at] -= x
    for term in structure.terms:
        f = term.factor.evaluate(Symbolic(), point)[-1]
        for i, u in term.left.items():
            for j, v in term.right.items():
                rest[i, j] -= f * sympy.Rational(u * v)
    return rest


@pytest.mark.parametrize(("count", "entries"), RATIONAL)
def test_rational_terms_are_the_model(count, entries):
    model = ParametricMatrix(entries, RANGES, let=LET)
    structure = find_structure(model.expressions, 64)
    assert len(structure.terms) == count
    assert not structure.leftover
    assert differences(model, structure).is_zero_matrix


@pytest.mark.parametrize("bits", [30, 200])
@pytest.mark.parametrize(("count", "entries"), IRRATIONAL)
def test_the_leftover_covers_the_rounding(count, entries, bits):
    model = ParametricMatrix(entries, RANGES, let=LET)
    structure = find_structure(model.expressions, bits)
    assert len(structure.terms) == count
    assert 0 < max(structure.leftover.values()) < Fraction(64, 2**bits)
    for at, x in differences(model, structure).todok().items():
        assert abs(x.evalf(30, maxn=400, chop=1e-200)) <= structure.leftover[at]


@pytest.mark.parametrize(
    "entries",
    [
        [["a", 0], [0, "a"]],
        [[1, "a"], ["a", 1]],
        [["a", "a^2"], [0, 1]],
        [["a*b", 0], [0, "a*c"]],
        [["a", "a"], ["a", "a*(1 + 1e-60)"]],
        [["a", "a*sqrt(2)"], ["a*sqrt(2)", "a*2.000000001"]],
    ],
)
def test_other_parameters_are_refused(entries):
    with pytest.raises(NotApplicable, match="'a'"):
        find_structure(ParametricMatrix(entries, RANGES).expressions, 64)


def test_the_right_hand_side_is_one_more_column():
    model = ParametricMatrix([["a", 1], ["-a", "b"]], RANGES, rhs=["2*a + c", "1 - 2*a"])
    assert len(find_structure(model.expressions, 64).terms) == 2
    structure = find_structure(model.expressions, 64, with_rhs=True)
    assert len(structure.terms) == 3
    assert differences(model, structure, with_rhs=True).is_zero_matrix
    tied = ParametricMatrix([["a", 1], [0, 1]], RANGES, rhs=[0, "a"])
    with pytest.raises(NotApplicable):
        find_structure(tied.expressions, 64, with_rhs=True)


def test_a_doubling_chain_is_not_expanded():
    let = {"x0": "a"} | {f"x{k + 1}": f"(x{k} + x{k})/2 + b" for k in range(300)}
    model = ParametricMatrix([["x300"]], RANGES, let=let)
    assert len(find_structure(model.expressions, 64).terms) == 2
