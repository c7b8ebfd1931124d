"""Boxes at a chosen distance from the boundary of regularity."""

from fractions import Fraction

from certdet.core.errors import InputError
from certdet.core.tridiagonal import rows_to_json
from certdet.reductions.disguise import changed_box, scrambler
from certdet.reductions.draws import Draw
from certdet.reductions.instance import Instance, grid, hull_between, proved


def near_singular(draw: Draw, size: int, *, distance: Fraction = Fraction(1, 2**20)) -> Instance:
    """The box C ± (1 − distance)R, where C ± tR is singular exactly when t ≥ 1.

    Before the disguise, S = C − R has zero row sums, and off the diagonal C + R < 0. For t < 1
    every member is then a strictly dominant M-matrix, so the corners give the hull; by continuity
    they do at t = 1 too. From t = 1 on, the singular S is a member.
    """
    if distance > 1:
        raise InputError("the distance must be at most 1, at which the box is a point")
    rad = grid(size, lambda i, j: draw(1, 4))
    singular = grid(size, lambda i, j: 0 if i == j else -2 * rad[i, j] - draw(1, 8))
    for i in range(size):
        singular[i, i] = -sum(singular[i])
    lower, upper = singular + distance * rad, singular + (2 - distance) * rad
    change = scrambler(draw, size, largest_odd=1)
    known = proved("a disguised box of M-matrices, widened until a corner has zero row sums")
    if distance >= 0:
        known |= hull_between(change(lower), change(upper))
    if distance <= 0:
        witness = rows_to_json(change(singular).tolist())
        known |= {"verdict": "singular", "singular_witness": witness}
    return Instance(changed_box(change, lower, upper), known)
