"""The rules `moment` and `tied-moment`: semidefinite multipliers bound the transformed rows."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from certdet.checker.arithmetic import Span, ends
from certdet.checker.errors import need
from certdet.checker.goals import Goal, Task
from certdet.checker.limits import new_step, spend
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision
from certdet.checker.rational_box import RationalBox

_BITS = 256
_LOWER, _UPPER = (fmpq(-1), fmpq(-1)), (fmpq(1), fmpq(1))


class _Row(NamedTuple):
    """‖aW − βᵢeᵢ‖² = square + xᵀ·form·x, where x is 1 and then the signs of the free columns."""

    square: arb
    free: list[int]
    form: list[list[arb]]


class _Image:
    """A box times the step's transform, less its centres."""

    def __init__(self, box: RationalBox, step: Field) -> None:
        n, self._box = box.n, box
        self.centres = step["centres"].vector(n) if "centres" in step else [fmpq(0)] * n
        spend(n**3)
        self._w = arb_mat(step["transform"].matrix(n, n))
        self.det = self._w.det()
        need(abs(self.det) > 0, "the transform is not proved regular")

    def rows(self) -> Iterator[_Row]:
        box, w = self._box, self._w
        offsets = arb_mat(box.mid()) * w
        for i, centre in enumerate(self.centres):
            offsets[i, i] -= centre
        slopes, gram = (offsets * w.transpose()).tolist(), (w * w.transpose()).tolist()
        for i, (z, radii) in enumerate(zip(offsets.tolist(), box.rad().tolist(), strict=True)):
            free = [(j, arb(r)) for j, r in enumerate(radii) if r]
            spend(2 * len(free) ** 2 + box.n)
            form = [[arb(0), *(r * slopes[i][j] for j, r in free)]]
            form += [[r * slopes[i][j], *(r * s * gram[j][k] for k, s in free)] for j, r in free]
            yield _Row(sum(x * x for x in z), [j for j, _ in free], form)

    def require_centred(self, goal: Goal) -> None:
        need(min(self.centres) > 0, "a centre is not positive")
        need(goal.sign * self.det < 0, "the transform has the wrong orientation")

    def close(self, goal: Goal, q: arb, losses: Sequence[arb]) -> None:
        """Prove the goal for the members that fall short of q by one of the losses, or for all."""
        least = min((ends(loss)[0] for loss in losses), default=fmpq(0))
        scale = prod(map(arb, self.centres)) / abs(self.det)
        trace = _least_trace(self._box, self._w, self.centres)
        for most in _extremes(self._box.n, max(ends(q)[1] - least, fmpq(0)), trace):
            goal.close(most * scale)


class _Slack:
    """S = diag(λ) − M, proved positive definite."""

    def __init__(self, form: list[list[arb]], multipliers: Sequence[fmpq], of: str) -> None:
        new_step()
        spend(len(form) ** 3 // 4 + 1)
        need(min(multipliers) > 0, f"a multiplier of {of} is not positive")
        self._multipliers = multipliers
        # Both sides are scaled by diag(λ)^(-1/2), which suits the balls.
        self._scales = [1 / arb(x).sqrt() for x in multipliers]
        self._rows = [
            [int(j == k) - s * self._scales[k] * x for k, x in enumerate(row)]
            for j, (s, row) in enumerate(zip(self._scales, form, strict=True))
        ]
        need(_is_definite(self._rows), f"the multipliers of {of} do not cover its form")

    @cached_property
    def _inverse(self) -> arb_mat:
        spend(len(self._rows) ** 3 // 4)
        return arb_mat(self._rows).inv(nonstop=True)

    def loss(self, k: int, span: Span) -> arb:
        """A lower bound on Σλ − xᵀMx, where x[0] = 1, x[k] is in the span, and |x| ≤ 1.

        That is at least λₖ(1 − xₖ²) + xᵀSx, and the least of xᵀSx comes from a corner of S⁻¹.
        """
        spend(40)
        pairs = (0, 0), (0, k), (k, k)
        a, b, c = (self._inverse[i, j] * self._scales[i] * self._scales[j] for i, j in pairs)
        det, own = a * c - b * b, self._multipliers[k]
        square, linear, constant = a / det - own, -2 * b / det, c / det + own
        # For |x| ≤ 1, this exact quadratic and the constant add up to no more than the true one.
        low, tilt = ends(square)[0], ends(linear)[0]
        places = [min(max(-tilt / (2 * low), span[0]), span[1])] if low > 0 else span
        return min((low * x + tilt) * x for x in places) + constant - abs(linear - tilt)


def moment(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """Each row a has ‖aW − βᵢeᵢ‖² ≤ tᵢ. Then Hadamard's inequality, or the ball around I."""
    n, held = box.n, {}
    multipliers = step["multipliers"].matrix(n, n + 1).tolist()
    marks = [row.text(n, "+-.") for row in step["signs"].items(n)] if "signs" in step else []
    need(not (marks and box.symmetric), "a symmetric box's extremum need not be at a vertex")
    with working_precision(_BITS):
        image, reaches, losses = _Image(box, step), [], []
        if centred := "centres" in step or "signs" in step:
            image.require_centred(goal)
        for i, row in enumerate(image.rows()):
            lambdas = [multipliers[i][0], *(multipliers[i][j + 1] for j in row.free)]
            slack = _Slack(row.form, lambdas, f"row {i}")
            reaches.append(row.square + sum(lambdas))
            for k, j in enumerate(row.free if marks else (), 1):
                if marks[i][j] != ".":
                    upper = marks[i][j] == "+"
                    held[i, j] = box[i, j][upper], box[i, j][upper]
                    losses.append(
                        slack.loss(k, _LOWER if upper else _UPPER) / image.centres[i] ** 2
                    )
        if centred:
            q = sum(t / centre**2 for t, centre in zip(reaches, image.centres, strict=True))
            image.close(goal, q, losses)
        else:
            goal.close(prod(reaches, start=arb(1)).sqrt() / abs(image.det))
    if marks:
        yield box.narrowed(held), goal, step["then"]


def tied_moment(box: RationalBox, goal: Goal, step: Field) -> Iterator[Task]:
    """The ball around I, from one form in all the free entries of a symmetric box."""
    need(box.symmetric, "the box is not symmetric")
    free = sorted((i, j) for i, j, low, high in box.entries() if i <= j and low != high)
    places = {entry: k for k, entry in enumerate(free, 1)}
    multipliers = step["multipliers"].vector(len(free) + 1)
    with working_precision(_BITS):
        image, q = _Image(box, step), arb(sum(multipliers))
        image.require_centred(goal)
        spend(len(multipliers) ** 2)
        form = [[arb(0)] * len(multipliers) for _ in multipliers]
        for i, row in enumerate(image.rows()):
            weight, own = (
                1 / arb(image.centres[i]) ** 2,
                [places[min(i, j), max(i, j)] for j in row.free],
            )
            q += weight * row.square
            for j, line in zip([0, *own], row.form, strict=True):
                for k, x in zip([0, *own], line, strict=True):
                    form[j][k] += weight * x
        slack, losses, kept = _Slack(form, multipliers, "the box"), [], {}
        for item in step["keep"].items() if "keep" in step else ():
            fields = item.items(4)
            entry = fields[0].index(box.n), fields[1].index(box.n)
            start, end = fields[2].number(), fields[3].number()
            need(entry in places, "a range is kept of an entry that is not free")
            need(0 <= start <= end <= 1, "the shares of a range are not in order")
            low, high = box[entry]
            kept[entry] = low + start * (high - low), low + end * (high - low)
            # A diagonal entry counts only at its ends, since det is affine in it.
            inward = 2 * (entry[0] != entry[1])
            if start > 0:
                losses.append(slack.loss(places[entry], (fmpq(-1), inward * start - 1)))
            if end < 1:
                losses.append(slack.loss(places[entry], (1 - inward * (1 - end), fmpq(1))))
        image.close(goal, q, losses)
    if "keep" in step:
        yield box.narrowed(kept), goal, step["then"]


def _least_trace(box: RationalBox, w: arb_mat, centres: Sequence[fmpq]) -> fmpq:
    """A lower bound on the trace of diag(1/β)·A·W over the members."""
    terms = (
        ((low + high) * w[j, i] - (high - low) * abs(w[j, i])) / (2 * centres[i])
        for i, j, low, high in box.entries()
    )
    return ends(sum(terms, arb(0)))[0]


def _extremes(n: int, q: fmpq, trace: fmpq) -> Iterator[arb]:
    """The larger bounds −det X where ‖X − I‖² ≤ q and the trace of X is at least `trace`."""
    if n * q >= n - 1:
        y = (arb(n * q - n + 1).sqrt() + n - 1) / n
        yield (y - 1) * y ** (n - 1)
    if q < 1:
        mean = min(max(trace / n, ends(1 - arb(q / n).sqrt())[0]), fmpq(1))
        variance = max(q / n - (1 - mean) ** 2, fmpq(0))
        x = mean - arb(variance * (n - 1)).sqrt()
        yield -x * (mean + arb(variance / max(n - 1, 1)).sqrt()) ** (n - 1)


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
