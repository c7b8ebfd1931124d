"""The rule `moment`: bounds on the lengths of transformed rows, from semidefinite multipliers."""

from collections.abc import Sequence
from math import prod

from flint import arb, arb_mat, fmpq

from certdet.checker.arithmetic import ends
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import new_step, spend
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.rows_ball import ball_stays_below

_BITS = 256


def moment(box: RationalBox, goal: Goal, step: Field) -> None:
    """Each row a has ‖aW − βᵢeᵢ‖² ≤ tᵢ. Then Hadamard's inequality, or the ball around I."""
    n = box.n
    centres = step["centres"].vector(n) if "centres" in step else [fmpq(0)] * n
    multipliers = step["multipliers"].matrix(n, n + 1).tolist()
    spend(n**3)
    with working_precision(_BITS):
        w = arb_mat(step["transform"].matrix(n, n))
        det = w.det()
        need(abs(det) > 0, "the transform is not proved regular")
        reaches = _reaches(box, w, centres, multipliers)
        if "centres" not in step:
            goal.close(prod(reaches, start=arb(1)).sqrt() / abs(det))
            return
        need(min(centres) > 0, "a centre is not positive")
        need(goal.sign * det < 0, "the transform has the wrong orientation")
        q = ends(sum(t / (centre * centre) for t, centre in zip(reaches, centres, strict=True)))[1]
        limit = ends(abs(det) * goal.cutoff * n**n / prod(map(arb, centres)))[0]
    spend(10 * n, n * q.height_bits() + limit.height_bits())
    need(ball_stays_below(n, fmpq(1), q, limit), "the ball does not prove the stated end")


def _reaches(
    box: RationalBox, w: arb_mat, centres: Sequence[fmpq], multipliers: Sequence[Sequence[fmpq]]
) -> list[arb]:
    """tᵢ = ‖z‖² + Σλ for z = cᵢW − βᵢeᵢ, once diag(λ) is proved to exceed the row's form."""
    offsets = arb_mat(box.mid()) * w
    for i, centre in enumerate(centres):
        offsets[i, i] -= centre
    slopes, gram = (offsets * w.transpose()).tolist(), (w * w.transpose()).tolist()
    reaches = []
    for i, (z, radii) in enumerate(zip(offsets.tolist(), box.rad().tolist(), strict=True)):
        new_step()
        live = [j for j, r in enumerate(radii) if r]
        spend((len(live) + 8) * len(live) ** 2 // 4 + box.n)
        lambdas = [multipliers[i][0], *(multipliers[i][j + 1] for j in live)]
        need(min(lambdas) > 0, f"a multiplier of row {i} is not positive")
        # The form is scaled on both sides by diag(λ)^(-1/2), so it must be below I.
        first = 1 / arb(lambdas[0]).sqrt()
        scales = [(j, radii[j] / arb(multipliers[i][j + 1]).sqrt()) for j in live]
        edge = [-first * s * slopes[i][j] for j, s in scales]
        rows = [[arb(1), *edge]]
        for start, (j, s) in zip(edge, scales, strict=True):
            rows.append([start, *(int(j == k) - s * t * gram[j][k] for k, t in scales)])
        need(_is_definite(rows), f"the multipliers of row {i} do not cover its form")
        reaches.append(sum(x * x for x in z) + sum(lambdas))
    return reaches


def _is_definite(rows: list[list[arb]]) -> bool:
    """Whether balls prove the first half of a symmetric matrix definite, and its complement."""
    if len(rows) == 1:
        return bool(rows[0][0] > 0)
    k = len(rows) // 2
    corner = [row[:k] for row in rows[:k]]
    if not _is_definite(corner):
        return False
    beside = arb_mat([row[k:] for row in rows[:k]])
    removed = beside.transpose() * arb_mat(corner).solve(beside, nonstop=True)
    return _is_definite((arb_mat([row[k:] for row in rows[k:]]) - removed).tolist())
