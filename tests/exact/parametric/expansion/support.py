"""Seeded models with algebra in them, and an oracle that shares no code with certdet."""

import json
from fractions import Fraction

import mpmath

from certdet import ParametricMatrix, hull, verify

CALLS = [
    *("sin(a)", "cos(a)", "sin(a + b)", "cos(a - b)", "sin(2*a)", "cos(b + pi/2)", "tan(a/2)"),
    *("exp(b)", "exp(-b)", "cosh(b)", "tanh(2*b)", "sqrt(2 + a)", "sqrt(2)", "cos(pi/6)", "pi"),
    *("abs(a - b)", "log(2 + b)", "atan(a)", "1/(2 + sin(a))", "1/sqrt(2 + a)", "(2 + b)^(1/3)"),
]
POWERS = ["a", "b", "a*b", "a^2", "b^3", "(a - 1/3)^2", "(a - b)^2", "1"]
QUOTIENTS = [*POWERS, "1/(2 + a)", "a/(1 + b^2)", "1/(3 + a*b)"]
_ENDS = [Fraction(k, 4) for k in range(-4, 5)]
_NAMES = {
    name: getattr(mpmath, name)
    for name in ["sin", "cos", "tan", "exp", "cosh", "tanh", "sqrt", "log", "atan", "pi"]
}


def random_model(rng, pool, orders=(1, 2, 2, 3)):
    """Rows of text in a and b, and their ranges, a few of which are points."""
    terms, n = rng.sample(pool, 3), rng.choice(orders)

    def entry():
        if n > 1 and rng.random() < 0.25:
            return "0"
        return " + ".join(f"({rng.choice([-2, -1, 1, 3])})*({x})" for x in rng.sample(terms, 2))

    ranges = {name: tuple(sorted(rng.choices(_ENDS, k=2))) for name in "ab"}
    return [[entry() for _ in range(n)] for _ in range(n)], ranges


def oracle(rows, point):
    """The determinant to about 90 digits, by Python's own parser and mpmath."""
    with mpmath.workdps(100):
        names = _NAMES | {k: mpmath.mpf(x.numerator) / x.denominator for k, x in point.items()}
        names["third"] = mpmath.mpf(1) / 3
        texts = [[x.replace("^", "**").replace("1/3", "third") for x in row] for row in rows]
        value = _laplace([[mpmath.mpf(eval(x, names)) for x in row] for row in texts])
        return Fraction(int(mpmath.nint(value * 2**320)), 2**320)


def _laplace(rows):
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * _laplace(x) for j, x in enumerate(minors)) if rows else 1


ORACLE_ERROR = Fraction(1, 10**80)


def certified(model, folder, **options):
    """The hull and its certificate, which must verify."""
    result = hull(model, certificate=folder / "hull.json", jobs=1, **options)
    certificate = json.loads((folder / "hull.json").read_text())
    assert verify(certificate).reason is None, model.to_json()
    return result, certificate


def assert_true_hull(rng, rows, ranges, result):
    """Each witness reaches its bracket, and no point of a random grid lies outside the hull."""
    for end in (result.min, result.max):
        value = oracle(rows, end.parameters)
        assert end.lower - ORACLE_ERROR <= value <= end.upper + ORACLE_ERROR, (rows, ranges)
    for _ in range(25):
        point = {k: a + (b - a) * Fraction(rng.randint(0, 12), 12) for k, (a, b) in ranges.items()}
        value = oracle(rows, point)
        assert result.min.lower - ORACLE_ERROR <= value <= result.max.upper + ORACLE_ERROR, rows


def one_entry(text, **ranges):
    return ParametricMatrix([[text]], ranges)
