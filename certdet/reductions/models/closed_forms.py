"""Dense models that are not of rank one, whose determinants have a closed form."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any

from certdet.core.errors import InputError
from certdet.core.models.matrix import ParametricMatrix
from certdet.reductions.draws import Draw, sign
from certdet.reductions.instance import proved
from certdet.reductions.models.instance import Extremum, ModelInstance, corner, hull_at, toleranced


def vandermonde(draw: Draw, size: int, *, radius: Fraction = Fraction(1, 32)) -> ModelInstance:
    """Row i has the powers of a node within 4^i · [7/8, 9/8], and det = Π(x_j − x_i) over i < j.

    The slope of log det in x_i is Σ 1/(x_i − x_j). Times 4^i, the nodes above give less than 0.6 in
    magnitude, and any one below gives more than 0.8. So det falls with the first node, and rises
    with each other.
    """
    if radius > Fraction(1, 16):
        raise InputError("the radius is relative to each node, and must be at most 1/16")
    centres = [1 + Fraction(draw(-4, 4), 64) for _ in range(size)]
    ranges = {
        f"x{i + 1}": (4**i * (c - radius), 4**i * (c + radius)) for i, c in enumerate(centres)
    }

    def at(side: int) -> Extremum:
        x = corner(ranges, side) | {"x1": ranges["x1"][1 - side]}
        return math.prod((b - a for a, b in combinations(x.values(), 2)), start=Fraction(1)), x

    rows = [["1", *(f"{name}^{k}" for k in range(1, size))] for name in ranges]
    known = proved("det is the product of the nodes' differences, and is monotone in each node")
    return ModelInstance(ParametricMatrix(rows, ranges), known | hull_at(at(0), at(1)))


def rotations(draw: Draw, size: int, *, radius: Fraction = Fraction(1, 10)) -> ModelInstance:
    """A diagonal of uncertain lengths, turned in each plane of two neighbouring rows.

    A rotation has determinant 1, so det is the product of the lengths, whatever the angles.
    """
    lengths = toleranced(draw, "d", size, radius)
    angles = {f"t{k}": (-draw(0, 90), draw(1, 90), "deg") for k in range(1, size)}
    rows = [[name if i == j else "0" for j in range(size)] for i, name in enumerate(lengths)]
    for k, t in enumerate(angles):
        for j in range(k + 1):
            rows[k][j], rows[k + 1][j] = f"cos({t})*{rows[k][j]}", f"sin({t})*{rows[k][j]}"
        rows[k][k + 1], rows[k + 1][k + 1] = f"-sin({t})*d{k + 2}", f"cos({t})*d{k + 2}"

    def at(side: int) -> Extremum:
        d = corner(lengths, side)
        return math.prod(d.values(), start=Fraction(1)), d | dict.fromkeys(angles, Fraction(0))

    known = proved("det is the product of the lengths, since a rotation has determinant 1")
    ranges: dict[str, Any] = {**lengths, **angles}
    return ModelInstance(ParametricMatrix(rows, ranges), known | hull_at(at(0), at(1)))


def planted_zero(
    draw: Draw, size: int, *, distance: Fraction = Fraction(1, 2**20)
) -> ModelInstance:
    """det is `distance` plus the squared distance of the parameters from one inner point.

    That stands last on the diagonal of a triangular matrix, whose other pivots are 1. Adding each
    row to the next, and the last to the first, with multipliers that vary, then hides it.
    """
    centre = {f"p{k + 1}": Fraction(draw(-20, 20), 21) for k in range(min(size, 3))}
    names = list(centre)

    def varying() -> str:
        return f"({draw(-2, 2)} + {sign(draw)}*{names[draw(0, len(names) - 1)]})"

    squares = " + ".join(f"({name} - {c})^2" for name, c in centre.items())
    let = {"f": f"{squares} + {distance}"}
    rows = [[varying() if j > i else str(int(i == j)) for j in range(size)] for i in range(size)]
    rows[-1][-1] = "f"
    for i in range(size) if size > 1 else ():
        factor, target = varying(), (i + 1) % size
        for j in range(size):
            let[name := f"a{target + 1}_{j + 1}"] = f"{rows[target][j]} + {factor}*{rows[i][j]}"
            rows[target][j] = name

    def at(point: Mapping[str, Fraction]) -> Extremum:
        return sum(((point[name] - c) ** 2 for name, c in centre.items()), distance), point

    farthest = {name: Fraction(-1 if c > 0 else 1) for name, c in centre.items()}
    known = proved("row operations on a triangular matrix, whose determinant is a sum of squares")
    model = ParametricMatrix(rows, dict.fromkeys(names, (-1, 1)), let=let)
    return ModelInstance(model, known | hull_at(at(centre), at(farthest)))
