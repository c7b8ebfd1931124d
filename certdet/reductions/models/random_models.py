"""Models about which nothing is known, save that they are defined on all of their ranges."""

from fractions import Fraction
from typing import Any

from certdet.core.models.matrix import ParametricMatrix
from certdet.reductions.draws import Draw
from certdet.reductions.models.instance import ModelInstance

STYLES = ("rank-one", "affine", "rational", "functions")

# Each is defined for all real x and y.
_RATIONAL = (
    *("{x}", "{x}^2", "{x}*{y}", "{x}^3", "({x} - {y})^2"),
    *("1/(1 + {x}^2)", "{y}/({x}^2 - {x} + 1)"),
)
_FUNCTIONS = (
    *("sin({x})", "cos({x})", "cos({x} + {y})", "{y}*sin(2*{x})", "exp({x}/2)", "sqrt(2)*{x}"),
    *("atan({x})", "tanh({x})", "sinh({x}/2)", "cosh({x}/2)", "tan(sin({x}))", "abs({x})"),
    *("sqrt(1 + {x}^2)", "log(2 + cos({x}))", "(2 + sin({x}))^(1/3)", "pi*{x}/4"),
)


def affine(draw: Draw, size: int) -> ModelInstance:
    """4·size·I, plus small integers, plus `size` dense terms whose parameters are in [−1, 1]."""
    indices = range(size)
    constant = [[4 * size * (i == j) + draw(-3, 3) for j in indices] for i in indices]
    terms = {f"p{k + 1}": [[draw(-2, 2) for _ in indices] for _ in indices] for k in indices}
    return ModelInstance(
        ParametricMatrix.affine(constant, terms, dict.fromkeys(terms, (-1, 1))), {}
    )


def random_model(draw: Draw, size: int) -> ModelInstance:
    """A model of any of the STYLES, with up to three parameters."""
    return ModelInstance(styled_model(draw, size, draw(1, 3), STYLES[draw(0, 3)]), {})


def styled_model(draw: Draw, size: int, count: int, style: str) -> ParametricMatrix:
    """A constant matrix plus terms in `count` parameters, of which some may have no effect."""
    ranges = {f"p{k + 1}": _range(draw, style == "functions") for k in range(count)}
    names, indices, shift = list(ranges), range(size), 6 * draw(0, 1)
    rows = [[str(shift * (i == j) + draw(-3, 3)) for j in indices] for i in indices]
    shapes = {"rational": _RATIONAL, "functions": _RATIONAL[:2] + _FUNCTIONS}.get(style, ("{x}",))
    for x in names * (1 + (len(shapes) > 1)):
        term = shapes[draw(0, len(shapes) - 1)].format(x=x, y=names[draw(0, count - 1)])
        if style == "rank-one":
            left, right = ([draw(-2, 2) for _ in indices] for _ in range(2))
            weights = [[a * b for b in right] for a in left]
        else:
            weights = [[draw(-2, 2) * draw(0, 1) for _ in indices] for _ in indices]
        for i in indices:
            for j in indices:
                if weight := weights[i][j]:
                    rows[i][j] += f" {'-' if weight < 0 else '+'} {abs(weight)}*{term}"
    return ParametricMatrix(rows, ranges)


def _range(draw: Draw, angles: bool) -> tuple[Any, ...]:
    """Wide, narrow or a point; and with `angles`, perhaps in degrees or with irrational ends."""
    low = draw(-6, 6)
    form = draw(0, 3) if angles else 0
    if form == 2:
        return 15 * low, 15 * (low + draw(1, 6)), "deg"
    if form == 3:
        return f"{low}*pi/12", f"{low + draw(1, 6)}*pi/12"
    widths = (1, 2, Fraction(1, 2), Fraction(1, 3), Fraction(1, 10), Fraction(1, 1000), 3, 0)
    return Fraction(low, 4), Fraction(low, 4) + widths[draw(0, len(widths) - 1)]
