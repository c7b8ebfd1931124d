"""The determinant as an exact polynomial in the free entries."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from certdet.core import linear_algebra
from certdet.exact import thresholds
from certdet.exact.parametric.polynomials.algebra import Work, to_flint
from certdet.exact.parametric.polynomials.determinants import by_elimination, by_minors
from certdet.exact.parametric.symmetric.subbox import Entry, SubBox


def determinant_polynomial(box: SubBox, entries: Sequence[Entry]) -> fmpq_mpoly:
    """det over the sub-box, whose free entries are the variables, in this order.

    Let K be a largest nonsingular principal block among the rows and columns with no free entry;
    in a symmetric matrix, any basis of the columns gives one. Then det is det K times the
    determinant of K's Schur complement, and only that small matrix holds polynomials.
    """
    ring = fmpq_mpoly_ctx.get(("x", len(entries)))
    rows = [[to_flint(x) for x in row] for row in box.member()]
    for i, j in entries:
        rows[i][j] = rows[j][i] = fmpq(0)
    moving = sorted({i for entry in entries for i in entry})
    still = [i for i in range(len(rows)) if i not in moving]

    def block(down: list[int], across: list[int]) -> fmpq_mat:
        return fmpq_mat([[rows[i][j] for j in across] for i in down])

    if still:
        echelon, rank = linear_algebra.echelon_form(block(still, still))
        pivots = {next(j for j, x in enumerate(row) if x) for row in echelon.tolist()[:rank]}
        if len(still) - rank > len(moving):  # The rows with no free entry are dependent.
            return ring.constant(0)
        moving += [i for k, i in enumerate(still) if k not in pivots]
        still = [i for i in still if i not in moving]
    factor, small = fmpq(1), block(moving, moving)
    if still:
        factor, side = linear_algebra.det(block(still, still)), block(still, moving)
        small -= side.transpose() * linear_algebra.solve(block(still, still), side)
    grid = [[ring.constant(x) for x in row] for row in small.tolist()]
    for (i, j), variable in zip(entries, ring.gens(), strict=True):
        a, b = moving.index(i), moving.index(j)
        grid[a][b] = grid[b][a] = grid[a][b] + variable
    if len(grid) > min(len(entries) + 1, thresholds.POLYNOMIAL_MINORS_ORDER):
        return factor * by_elimination(grid, Work())
    listed = [{j: x for j, x in enumerate(row) if x != 0} for row in grid]
    return by_minors(listed, ring.constant(factor), Work(), 0, lambda minor: minor)
