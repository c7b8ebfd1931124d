"""Upper bounds on an eigenvalue of a symmetric box. See docs/reference/rules/eigenvalues.md."""

import itertools
from collections.abc import Iterator

from flint import fmpq, fmpq_mat

from certdet.checker import arithmetic
from certdet.checker.eigenvalues import EigenvalueGoal, count_positive, shifted
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox

_TOO_HIGH = "the bound on the eigenvalue does not prove the stated end"


def dominate(box: RationalBox, goal: EigenvalueGoal, step: Field) -> None:
    """On the rows where v > 0, every member is below C + diag(Rv/v). Interlacing does the rest."""
    v = step["weights"].vector(box.n)
    need(all(x >= 0 for x in v), "a weight is negative")
    kept = [i for i in range(box.n) if v[i]]
    need(len(kept) > goal.place, "too few weights are positive")
    mid, pushes = shifted(box.mid(), goal.cutoff), (box.rad() * fmpq_mat(box.n, 1, v)).entries()
    # Scaling both sides by v keeps the signs of the eigenvalues, and needs no quotient.
    above = [[v[i] * (mid[i, j] * v[j] + (i == j) * pushes[i]) for j in kept] for i in kept]
    need(count_positive(fmpq_mat(above)) < len(kept) - goal.place, _TOO_HIGH)


def subspace(box: RationalBox, goal: EigenvalueGoal, step: Field) -> None:
    """Courant and Fischer's bound, on q copies of the member along a diagonal."""
    n, blocks = box.n, _blocks(box.n, goal.place, step)
    lower, upper = (shifted(ends, goal.cutoff) for ends in (box.lower(), box.upper()))
    ends = {-1: lower.tolist(), 1: upper.tolist()}
    for signs in _vertices(box, blocks):
        spend(len(blocks) * n * n, box.bits // n)
        vertex = fmpq_mat([[ends[signs[i][j]][i][j] for j in range(n)] for i in range(n)])
        if "basis" in step:
            terms = [block.transpose() * vertex * block for block in blocks]
            vertex = sum(terms[1:], terms[0])
        need(count_positive(vertex) == 0, _TOO_HIGH)


def characteristic(
    box: RationalBox, goal: EigenvalueGoal, step: Field
) -> Iterator[tuple[RationalBox, EigenvalueGoal | Goal, Field]]:
    """If t lay strictly between eigenvalues k - 1 and k, det(A - tI) would have the sign (-1)ᵏ."""
    k, t, below = goal.place, step["at"].number(), step["below"].number()
    need(k > 0, "the least eigenvalue has none before it")
    need(below < t <= goal.cutoff, "the two numbers are not in order below the stated end")
    yield box, EigenvalueGoal(k - 1, below), step["previous"]
    highest = {(i, i): (box[i, i][1] - t,) * 2 for i in range(box.n)}
    yield box.narrowed(highest), Goal((-1) ** k, fmpq(0), strict=False), step["then"]


def _blocks(n: int, place: int, step: Field) -> list[fmpq_mat]:
    """The q blocks of n rows, which stack to q · place + 1 independent columns."""
    if "basis" not in step:
        need(place == n - 1, "only the greatest eigenvalue needs no basis")
        return [fmpq_mat([[int(i == j) for j in range(n)] for i in range(n)])]
    copies = len(step["basis"].items()) // n
    need(copies > 0, "the basis has too few rows")
    basis = step["basis"].matrix(copies * n, copies * place + 1)
    spend(basis.nrows() * basis.ncols() ** 2, arithmetic.height(basis) * basis.ncols())
    need(basis.rank() == basis.ncols(), "the columns of the basis are dependent")
    rows = basis.tolist()
    return [fmpq_mat(rows[k * n : (k + 1) * n]) for k in range(copies)]


def _vertices(box: RationalBox, blocks: list[fmpq_mat]) -> Iterator[list[list[int]]]:
    """The signs of enough vertices that, for each y, one maximises Σ (Vⱼy)ᵀ A (Vⱼy)."""
    n = box.n
    if blocks[0].ncols() == 1:
        columns = fmpq_mat([block.entries() for block in blocks])
        spend(len(blocks) * n * n, arithmetic.height(columns))
        yield [
            [-1 if x < 0 else 1 for x in row] for row in (columns.transpose() * columns).tolist()
        ]
        return
    used = {i for block in blocks for i, row in enumerate(block.tolist()) if any(row)}
    free = [(i, j) for i, j, low, high in box.entries() if i < j and low < high and {i, j} <= used]
    if len(blocks) == 1:
        rows = sorted({i for entry in free for i in entry})[1:]
        for choice in itertools.product((1, -1), repeat=len(rows)):
            z = dict(zip(rows, choice, strict=True))
            yield [[z.get(i, 1) * z.get(j, 1) for j in range(n)] for i in range(n)]
        return
    for choice in itertools.product((1, -1), repeat=len(free)):
        s = dict(zip(free, choice, strict=True))
        yield [[s.get((min(i, j), max(i, j)), 1) for j in range(n)] for i in range(n)]
