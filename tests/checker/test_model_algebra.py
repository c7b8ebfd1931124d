"""The rules that reduce a model by algebra, and those for polynomials: each condition, broken."""

from fractions import Fraction

import pytest

from tests.checker.support import model_failure

EVALUATE, BERNSTEIN, ENUMERATE = ({"rule": x} for x in ("evaluate", "bernstein", "enumerate"))
TOO_HIGH = "the bound on the determinant does not prove the stated end"


def model(entries, **ranges):
    return {"parameters": {k: list(x) for k, x in ranges.items()}, "entries": entries}


def whole(n, **more):
    return [{"rows": list(range(n)), "columns": list(range(n)), "group": 0} | more]


def expand(n, *factors, **changes):
    step = {"rule": "expand", "blocks": whole(n), "held": False, "angles": [], "then": EVALUATE}
    return step | {"groups": [list(factors)]} | changes


def polynomial(then, parameters=(0,), **more):
    step = {"rule": "polynomial", "blocks": whole(1), "parameters": list(parameters)}
    return step | {"then": then} | more


def test_a_box():
    tied = model([[1, "-t"], ["-1*t", 0]], t=(-1, 2))
    step = {"rule": "box", "symmetric": True, "bound": 0, "then": {"rule": "taylor"}}
    step["then"] |= {"point": [0], "weights": [1]}
    assert model_failure(tied, 1, 0, step) is None
    assert model_failure(tied, 1, 0, step, strict=True) == TOO_HIGH
    for mirror in ("t", 0):
        other = model([[1, "-t"], [mirror, 0]], t=(-1, 2))
        assert model_failure(other, 1, 0, step) == "the model is not symmetric"
    plain = {"rule": "box", "symmetric": False, "bound": 2, "then": ENUMERATE}
    assert model_failure(tied, 1, 2, plain) is None
    assert model_failure(tied, 1, 2, plain | {"bound": 1}) == TOO_HIGH


def test_zeros():
    step = {"rule": "zero", "rows": [0, 1], "columns": [1]}
    assert model_failure(model([["t", 0], [1, 0]], t=(0, 1)), 1, 0, step) is None
    assert "not zero" in model_failure(model([["t", 0], [1, "t"]], t=(0, 1)), 1, 0, step)


def test_a_product():
    crossed = model([["exp(t)", "t"], ["u", 0]], t=(1, 2), u=(-3, 1))
    blocks = [{"rows": [0], "columns": [1], "group": 0}, {"rows": [1], "columns": [0], "group": 1}]
    groups = [
        {"lower": a, "upper": b, "min": EVALUATE, "max": EVALUATE} for a, b in [(1, 2), (-3, 1)]
    ]
    step = {"rule": "product", "blocks": blocks, "groups": groups}
    assert model_failure(crossed, 1, 6, step) is model_failure(crossed, -1, 2, step) is None
    assert model_failure(crossed, 1, 5, step) == TOO_HIGH
    assert "below the diagonal" in model_failure(crossed, 1, 6, step | {"blocks": blocks[::-1]})
    assert model_failure(crossed, 1, 9, step | {"groups": groups * 2}) == "a group has no block"
    assert model_failure(crossed, 1, 9, step | {"groups": groups[::-1]}) == TOO_HIGH


@pytest.mark.parametrize(
    ("entry", "factor", "angles"),
    [
        ("sin(t)^2 + cos(t)^2", "1", []),
        ("sin(t + u)*cos(t) - cos(t + u)*sin(t)", "sin(u)", ["t", "u"]),
        ("cos(2*t) + sin(-t)", "1 - 2*sin(t)^2 - sin(t)", ["t"]),
        ("sin(t - 3*pi/2) + cos(pi/6) + sin(5*pi/4)", "cos(t) + (sqrt(3) - sqrt(2))/2", []),
        ("1 + tan(t)^2", "(1/cos(t))^2", []),
        ("cosh(t)^2 - sinh(t)^2 + tanh(t)*cosh(t)", "1 + (exp(t) - 1/exp(t))/2", []),
        ("exp(2*t)*exp(-t)", "exp(t)", ["t"]),
        ("sqrt(1 + sqrt(t))^4 + abs(t - u)^2", "1 + 2*sqrt(t) + t + (t - u)^2", []),
        ("1/(t*u) - 1/t + log(t + t) + atan(u)", "(1 - u)/t/u + log(2*t) + atan(u)", []),
    ],
)
def test_identities(entry, factor, angles):
    given = model([[entry]], t=("1/2", 1), u=("1/2", 1))
    assert model_failure(given, 1, 100, expand(1, factor, angles=angles)) is None
    for wrong in (f"-({factor})", f"{factor} + 1e-30"):
        assert "does not multiply" in model_failure(given, 1, 100, expand(1, wrong, angles=angles))


def test_what_is_no_identity():
    for entry, factor in [("sqrt(t^2)", "t"), ("abs(t)", "t"), ("sin(t/2)", "sin(t)")]:
        given = model([[entry]], t=(-1, 1))
        assert "does not multiply" in model_failure(given, 1, 9, expand(1, factor, angles=["t"]))


def test_a_held_parameter():
    rows, held = [["sqrt(t)", 1], [2, "sqrt(t)"]], expand(2, "0", held=True)
    assert model_failure(model(rows, t=(2, 2)), 1, 0, held) is None
    assert "does not multiply" in model_failure(model(rows, t=(2, 3)), 1, 0, held)


@pytest.mark.parametrize("eliminate", [False, True])
def test_both_ways_to_a_determinant(eliminate):
    given = model([[0, "t", 1], ["1/t", 0, "2/t"], [1, "t", 0]], t=(1, 2))
    blocks = whole(3, eliminate=eliminate)
    assert model_failure(given, 1, 3, expand(3, "3", blocks=blocks)) is None
    assert "does not multiply" in model_failure(given, 1, 3, expand(3, "-3", blocks=blocks))


def test_a_factor_must_be_defined_where_the_model_is():
    line = model([["t"]], t=(-1, 1))
    assert "a divisor may be zero" in model_failure(line, 1, 9, expand(1, "t^2/t"))
    assert "a divisor may be zero" in model_failure(line, 1, 9, expand(1, "t + 0*tan(2*t)"))
    assert "divides by zero" in model_failure(line, 1, 9, expand(1, "t + 0/(t - t)"))
    for factor in ("sqrt(t)^2", "t + 0*log(t)"):
        assert "may be undefined" in model_failure(line, 1, 9, expand(1, factor))
    assert "may be undefined" in model_failure(line, 1, 9, expand(1, "t", angles=["sqrt(t)"]))


def test_the_form_and_the_size_of_an_expansion():
    line = model([["t"]], t=(0, 1))
    assert model_failure(line, 1, 9, expand(1)) == "there is no factor"
    assert model_failure(line, 1, 9, expand(1, "t", angles=["0"])) == "an angle is no polynomial"
    assert model_failure(line, 1, 9, expand(1, "t + 0*t^1001")) == "a degree is too high"
    calls = " + ".join(f"0*atan({k}*t)" for k in range(1, 501))
    assert "too many" in model_failure(line, 1, 9, expand(1, f"t + {calls}"))


def test_a_polynomial():
    hump = model([["t*(1 - t)"]], t=(0, 1), u=(0, 1))
    halves = {"rule": "halves", "variable": 0, "lower": BERNSTEIN, "upper": BERNSTEIN}
    assert model_failure(hump, 1, "1/4", polynomial(halves)) is None
    assert model_failure(hump, 1, "1/4", polynomial(halves), strict=True) == TOO_HIGH
    assert model_failure(hump, 1, "1/4", polynomial(BERNSTEIN)) == TOO_HIGH
    ends = polynomial(halves | {"rule": "ends"})
    assert model_failure(hump, -1, 0, ends) is None
    assert "not proved convex" in model_failure(hump, 1, 0, ends)
    rising = polynomial({"rule": "monotone", "signs": "+", "then": BERNSTEIN})
    assert "monotone in variable 0" in model_failure(hump, 1, 0, rising)
    for entry in ("t*u", "t*sin(t)"):
        other = model([[entry]], t=(0, 1), u=(0, 1))
        assert "no quotient of polynomials" in model_failure(other, 1, 9, polynomial(BERNSTEIN))


def test_a_level():
    well = model([["1 - (t^2 - 2)^2"]], t=(0, 2))
    assert model_failure(well, 1, 1, polynomial({"rule": "level", "at": 1})) is None
    lower = polynomial({"rule": "level", "at": "0.999"})
    assert model_failure(well, 1, 1, lower) == "the polynomial may pass the level"
    assert model_failure(well, 1, 0, polynomial({"rule": "level", "at": 1})) == TOO_HIGH


def test_a_quotient():
    given = model([["t/(1 + t)"]], t=(1, 3))  # The denominator is scaled to lie in [1, 2].

    def failure(t, near, excess, least):
        step = polynomial(BERNSTEIN, near=near, excess=excess, least=least, denominator=BERNSTEIN)
        return model_failure(given, 1, Fraction(t), step)

    assert failure("3/4", "3/4", 0, 1) is failure(1, "1/2", "1/2", 1) is None
    assert failure("3/4", "1/2", "1/2", 1) == failure("0.7", "0.7", 0, 1) == TOO_HIGH
    assert failure("0.6", "1/2", "1/2", 5) == TOO_HIGH
    assert "wrong sign" in failure("1/2", 1, "-1/2", 1)
    assert "wrong sign" in failure(0, "1/2", "1/2", -1)
