"""The ways to make a model, its ranges, and what it gives back."""

import doctest
import pickle
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy

from certdet import InputError, Interval, IntervalMatrix, ParametricMatrix
from certdet.core.models import matrix as module
from certdet.core.rationals import to_rational

SPRINGS = [["k1 + k2", "-k2"], ["-k2", "k2"]]
STIFFNESSES = {"k1": (990, 1010), "k2": "1000 ± 1%"}


def parameter(given):
    return ParametricMatrix([["t"]], {"t": given}, let={"L": "2"}).parameters[0]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((0.5, "3/2"), "[0.5, 1.5]"),
        (np.array([1, 2]), "[1, 2]"),
        (Interval(1, 2), "[1, 2]"),
        (sympy.Interval(1, sympy.pi), "[1, pi]"),
        ({"mid": 1, "rad": "10%"}, "[0.9, 1.1]"),
        (3, "[3, 3]"),
        ("3", "[3, 3]"),
        ("-1000 ± 1 %", "[-1010, -990]"),
        ("1 +/- 0.5", "[0.5, 1.5]"),
        ("1 +- 0.5", "[0.5, 1.5]"),
        ("1..2", "[1, 2]"),
        ("(1, 2)", "[1, 2]"),
        ("[-L, (L + 1)*L]", "[-2, 6]"),
        ("[-pi/12, pi/12] rad", "[-pi/12, pi/12]"),
        ("[-15, 15] deg", "[-15, 15] deg"),
        ("[-15°, 15°]", "[-15, 15] deg"),
        (["-15deg", "100/3 deg"], "[-15, 100/3] deg"),
        ([0, "15 deg"], "[0, 15] deg"),
        ([-15, 15, "deg"], "[-15, 15] deg"),
        ("30 ± 2 deg", "[28, 32] deg"),
        ("(30 ± 2) deg", "[28, 32] deg"),
        ("30 deg ± 10%", "[27, 33] deg"),
        ("[0, sqrt(2)] deg", "[0, sqrt(2)] deg"),
        ("pi ± 18 deg", "[pi - 0.1*pi, pi + 0.1*pi]"),
    ],
    ids=str,
)
def test_ranges(given, expected):
    assert str(parameter(given)) == f"t in {expected}"
    written = ParametricMatrix([["t"]], {"t": given}, let={"L": "2"}).to_json()["parameters"]
    assert parameter(written["t"]) == parameter(given)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((2, 1), "the lower end '2' is above the upper end '1'"),
        (("pi", "3.14159265358979323846264338327950288"), "is above the upper end"),
        ("1 ± -1", "the radius is negative"),
        ("0 ± -1%", "the radius is negative"),
        ((0, float("inf")), "not finite"),
        ((0, float("nan")), "NaN"),
        ((0, None), "missing"),
        ((0, True), "not a number"),
        ((1, 2, 3), "a range is"),
        ("[1, 2, 3]", "a range is"),
        ("1,5", "a range is"),
        ("[0, 1)", "a range is|no meaning"),
        ("[0, 1] mm", "a range is|no meaning"),
        ("[-15, 15 deg]", "the other has none"),
        ("30 deg ± 2", "the other has none"),
        ("[0, 15 deg] deg", "given twice"),
        ("[0, t]", "cannot depend on a parameter"),
        (("pi", "pi"), "one irrational number"),
        (("sqrt(2)^2", "2"), "too narrow to tell"),
        ((0, "exp(exp(99))"), "too large|beyond the limit"),
        ((0, "1/(sqrt(2)^2 - 2)"), "undefined"),
        (sympy.Interval.open(0, 1), "closed"),
    ],
    ids=str,
)
def test_bad_ranges(given, cause):
    with pytest.raises(InputError, match=f"^parameter 't': .*({cause})"):
        parameter(given)


@pytest.mark.parametrize("bits", [1, 10, 64, 1000])
def test_inner_and_outer_ends_lie_on_their_sides(bits):
    t = parameter(["-pi/12", "sqrt(2)"])
    with mpmath.workprec(5000):
        low, high = to_rational(-mpmath.pi / 12), to_rational(mpmath.sqrt(2))
    (a, d), (b, c) = t.outer(bits), t.inner(bits)
    assert a < low < b <= c < high < d
    assert max(b - a, d - c) < Fraction(8, 2**bits)
    assert [x in t for x in (a, b, c, d)] == [False, True, True, False]
    assert not t.is_rational


def test_a_narrow_irrational_range_has_inner_ends():
    t = parameter("pi ± 1e-100")
    low, high = t.inner(10)
    assert low <= high and low in t and high in t
    assert parameter([0, "sin(30 deg)"]).inner() == (0, Fraction(1, 2))


def test_sympy_strings_and_affine_terms_give_the_same_members():
    k1, k2 = sympy.symbols("k1 k2", positive=True)
    matrix = sympy.Matrix([[k1 + k2, -k2], [-k2, k2]])
    terms = {"k1": scipy.sparse.csr_array([[1.0, 0], [0, 0]]), k2: np.array([[1, -1], [-1, 1]])}
    model = ParametricMatrix(SPRINGS, STIFFNESSES)
    for other in (
        ParametricMatrix(matrix, {k1: (990, 1010), k2: "1000 ± 1%"}),
        ParametricMatrix.affine(np.zeros((2, 2)), terms, STIFFNESSES),
        ParametricMatrix(model.to_sympy(), STIFFNESSES),
        pickle.loads(pickle.dumps(model)),
    ):
        assert other.member({k1: 991, "k2": 1000}) == ((1991, -1000), (-1000, 1000))
        assert (other, hash(other)) == (model, hash(model))
        assert other.fingerprint() == model.fingerprint()


def test_the_fingerprint_tells_models_apart():
    models = [
        ParametricMatrix([["t", 0], [0, 1]], {"t": (0, 1)}),
        ParametricMatrix([["t", 0], [0, 1]], {"t": (0, 1)}, rhs=[1, "t"]),
        ParametricMatrix([["t", 0], [0, 1]], {"t": (0, 2)}),
        ParametricMatrix([["t", 0], [0, 1]], {"t": (0, 1, "deg")}),
        ParametricMatrix([["t", 0], [0, 2]], {"t": (0, 1)}),
        ParametricMatrix([["t", 1], [0, 0]], {"t": (0, 1)}),
        ParametricMatrix([["u", 0], [0, 1]], {"u": (0, 1)}),
    ]
    assert len({model.fingerprint() for model in models}) == len(set(models)) == len(models)


def test_the_examples_in_docstrings():
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


def test_sympy_trees():
    t, x = sympy.Symbol("t"), sympy.Symbol("__import__('os').getpid()")
    q = sympy.Function("q")(t)
    entries = [
        sympy.sqrt(x) / x**2 - q,
        sympy.E**q * sympy.sec(q),
        0.5 * abs(q - x),
        1 / x ** sympy.S("3/2"),
    ]
    model = ParametricMatrix(sympy.Matrix(2, 2, entries), {x: (1, 4), q: (0, sympy.pi / 4)})
    assert model.member({x: 4, q: 0}) == ((Fraction(1, 8), 1), (2, Fraction(1, 8)))
    content = model.to_json()
    assert ParametricMatrix(content["entries"], content["parameters"]) == model


def test_a_shared_sympy_tree_is_walked_once():
    x = tree = sympy.Symbol("x")
    for _ in range(100):
        tree = sympy.Add(tree, tree, evaluate=False)
    assert ParametricMatrix([[tree]], {x: (0, 1)}).member({x: 1}) == ((2**100,),)


def test_interval_entries_are_parameters_of_their_own():
    rows = [["a1_2", [1, 2]], ["3 +- 1", "2+-5%"]]
    model = ParametricMatrix(rows, {"a1_2": (0, 1), "unused": (0, 1)}, rhs=[(0, 1), "a1_2"])
    names = [p.name for p in model.parameters]
    assert names == ["a1_2", "unused", "a1_2_", "a2_1", "a2_2", "b1"]
    assert model.member(dict(zip(names, [0, 0, 1, 4, 2, 0], strict=True))) == ((0, 1), (4, 2))
    with pytest.raises(InputError, match="'a1_1' is not declared"):
        ParametricMatrix([[(1, 2), "a1_1"], [0, 1]])


def test_boxes_as_models():
    lower, upper = [[1, 2], [2, 0]], [[1, 3], [3, 0]]
    independent = ParametricMatrix.from_box(IntervalMatrix(lower, upper))
    symmetric = ParametricMatrix.from_box(IntervalMatrix(lower, upper, symmetric=True))
    assert independent.member({"a1_2": 2, "a2_1": 3}) == ((1, 2), (3, 0))
    assert symmetric.member({"a1_2": 3}) == ((1, 3), (3, 0))


def test_a_large_affine_model_stores_only_its_nonzero_entries():
    n, terms = 500, {}
    for k in range(1000):
        i, j = k % n, (k + 1 + k // n) % n
        cells = ([1.0, 1.0, -1.0, -1.0], ([i, j, i, j], [i, j, j, i]))
        terms[f"k{k}"] = scipy.sparse.coo_array(cells, shape=(n, n))
    model = ParametricMatrix.affine(scipy.sparse.eye(n), terms, dict.fromkeys(terms, (1, 2)))
    assert len(model.expressions.entries) == len(model.to_json()["nonzeros"]) == 2500
    assert model.member(dict.fromkeys(terms, 2))[0][:4] == (9, -2, -2, 0)


X, OTHER_X = sympy.Symbol("x"), sympy.Symbol("x", real=True)
UNIT = {"x": (0, 1)}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ParametricMatrix([["x", 1], [1]], UNIT), "ragged: row 2 has 1 entries"),
        (lambda: ParametricMatrix([["x", 1]], UNIT), "not square"),
        (lambda: ParametricMatrix([], UNIT), "empty"),
        (lambda: ParametricMatrix([[None]]), "row 1, column 1: the value is missing"),
        (lambda: ParametricMatrix([[1]], [("x", (0, 1))]), "must map names to values"),
        (lambda: ParametricMatrix([[1]], {"2x": (0, 1)}), "'2x' is not a name"),
        (lambda: ParametricMatrix([[1]], UNIT | {X: (0, 1)}), "'x' is declared twice"),
        (lambda: ParametricMatrix([[1]], UNIT, let={"x": "1"}), "'x' is declared twice"),
        (lambda: ParametricMatrix([[1]], let={"a": "b", "b": "1"}), "let 'a': 'b' is used before"),
        (lambda: ParametricMatrix([[1]], let={"a": "a + 1"}), "let 'a': 'a' is used before"),
        (lambda: ParametricMatrix([[1]], rhs=[1, 2]), "rhs has 2 entries"),
        (lambda: ParametricMatrix([[1]], rhs=["z"]), "rhs, entry 1: 'z' is not declared"),
        (lambda: ParametricMatrix([[X + OTHER_X]], UNIT), "two different SymPy symbols"),
        (lambda: ParametricMatrix([[X]]), "'x' is not declared"),
        (lambda: ParametricMatrix([[sympy.I * X]], UNIT), "not an exact real number"),
        (lambda: ParametricMatrix([[sympy.gamma(X)]], UNIT), "SymPy's gamma cannot be used"),
        (lambda: ParametricMatrix.affine([[1]], {"y": [[1]]}, UNIT), "'y' has no range"),
        (lambda: ParametricMatrix.affine([[1]], {"x": np.eye(2)}, UNIT), "'x' has order 2"),
        (lambda: ParametricMatrix.affine(np.array([[np.nan]]), {}, {}), "column 1: NaN"),
        (lambda: ParametricMatrix([["x"]], UNIT).member({"x": 2}), "outside its range"),
        (lambda: ParametricMatrix([["x"]], UNIT).member({}), "it has no value"),
        (lambda: ParametricMatrix([[1]]).member({"x": 0}), "'x' is not a parameter"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make()
