"""The rule `taylor`: close or narrow a region by a Taylor model of the determinant."""

from collections.abc import Iterator

from flint import arb, arb_mat, fmpq

from certdet.checker.arithmetic import Span
from certdet.checker.errors import Invalid, need
from certdet.checker.limits import spend
from certdet.checker.models.regions import ModelGoal, ModelTask, Region
from certdet.checker.models.taylor import Taylors
from certdet.checker.models.taylor_determinants import determinant
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision

_ROUGH_RATIOS = fmpq(27, 100), fmpq(9, 10)
"""Either gives true models. The second serves where the solver's rounding widened an operand."""
_MOST_BITS = 1 << 20


def taylor(region: Region, goal: ModelGoal, step: Field) -> Iterator[ModelTask]:
    """The variables are the parameters that occur in the entries and have a range of some width."""
    nodes = [region.model.graph.nodes[place] for place in region.model.places]
    used = sorted(node.value for node in nodes if node.op == "parameter")
    free = [k for k in used if region.ranges[k][0] < region.ranges[k][1]]
    keep = None
    if "keep" in step:
        keep = [(a, b) for a, b in (row.vector(2) for row in step["keep"].items(len(free)))]
        step["keep"].need(all(-1 <= a <= b <= 1 for a, b in keep), "is not a part of [-1, 1]")
    convex = step["convex"].index(len(region.ranges)) if "convex" in step else None
    need(convex is None or convex in free, "the parameter named as convex is not a variable")
    ratios = _ROUGH_RATIOS[: 1 + any(node.op == "root" for node in nodes)]
    bits = max(step["bits"].index(_MOST_BITS) if "bits" in step else 0, 128)
    for ratio in ratios:
        try:
            with working_precision(bits):
                linear = "linear" in step and step["linear"].flag()
                bound = _Bound(region, goal, step, free, Taylors(len(free), linear, ratio))
                bound.require(keep, None if convex is None else free.index(convex))
            break
        except Invalid:
            if ratio == ratios[-1]:
                raise
    if keep is None:
        return
    spans = {}
    for k, (a, b) in zip(free, keep, strict=True):
        low, high = region.ranges[k]
        spend(8, low.height_bits() + high.height_bits())
        spans[k] = low + (high - low) * (1 + a) / 2, low + (high - low) * (1 + b) / 2
    if convex is None:
        yield region.narrowed(spans), goal, step["then"]
    else:
        for name, end in zip(("lower", "upper"), spans[convex], strict=True):
            yield region.narrowed(spans | {convex: (end, end)}), goal, step[name]


class _Bound:
    """sign · det is a rising function of c + g·t + tᵀHt/2 + r(t), where r has the size `rest`.

    That in turn is at most `base` + Σ (slopes · s + curves · s²), for s = t - point.
    """

    def __init__(
        self, region: Region, goal: ModelGoal, step: Field, free: list[int], space: Taylors
    ) -> None:
        count, model = len(free), region.model
        spend(len(region.ranges) * space.length // 16)
        parameters = [space.number(low) for low, _ in region.ranges]
        for variable, k in enumerate(free):
            parameters[k] = space.variable(variable, *region.ranges[k])
        entries = model.evaluate(space, parameters)
        scale, f = determinant(space, model.n, entries, step)
        scale *= goal.sign
        need(scale > 0 or scale < 0, "a preconditioner or a factor may be singular")
        self.goal, self.scale, self.side = goal, scale, 1 if scale > 0 else -1
        self.logarithmic, f = step["log"].flag(), f.times(arb(self.side))
        self.g, self.rest = f.terms[1 : 1 + count], f.rest
        self.h = [[f.terms[k] for k in row] or [arb(0)] * count for row in space.rows]
        # Moving along a variable must not take a point to where an entry is undefined.
        self.movable = [
            all(x.rest[1 + k].is_finite() for x in entries.values()) for k in range(count)
        ]
        self._separate(f.terms[0], step)

    def _separate(self, c: arb, step: Field) -> None:
        """Add a sum of squares to the quadratic part, and bound each cross term by two squares."""
        count, h = len(self.g), self.h
        self.point = z = step["point"].vector(count)
        rows = len(step["squares"].items()) if "squares" in step else 0
        spend(count * count * (4 + rows))
        w = arb_mat(step["squares"].matrix(rows, count)) if rows else arb_mat(1, count)
        added = w.transpose() * w * sum((abs(h[k][k]) for k in range(count)), arb(0)).abs_upper()
        sides = [-1 if x >= 1 else 1 if x <= -1 else 0 for x in z]
        self.base, self.slopes, self.curves = c + self.rest[0], [], []
        for k, (g, row) in enumerate(zip(self.g, h, strict=True)):
            self.slopes.append(sum((x * y for x, y in zip(row, z, strict=True)), g))
            self.base += (g + self.slopes[k]) * z[k] / 2
            form = [x / 2 + added[k, j] for j, x in enumerate(row)]
            cross = [x for j, x in enumerate(form) if j != k and not sides[j] * sides[k] * x < 0]
            self.curves.append(sum(map(abs, cross), form[k]))

    def _peak(self, k: int, span: Span) -> arb:
        """An upper bound on one variable's term. If that is concave, by a tangent near its top."""
        slope, curve = self.slopes[k], self.curves[k]
        low, high = (arb(end - self.point[k]) for end in span)
        if (curve := curve.upper()) >= 0:
            return (low * (slope + curve * low)).max(high * (slope + curve * high))
        s = (slope / (-2 * curve)).mid().max(low.mid()).min(high.mid()).mid()
        tangent = slope + 2 * curve * s
        return s * (slope + curve * s) + (tangent * (low - s)).max(tangent * (high - s))

    def _allows(self, height: arb) -> bool:
        if not height.is_finite():
            return False
        value = self.side * height.upper()
        bound, cutoff = self.scale * (value.exp() if self.logarithmic else value), self.goal.cutoff
        return bool(bound < cutoff if self.goal.strict else bound <= cutoff)

    def _rises(self, k: int, side: int, span: Span) -> bool:
        """Whether side · (the slope in tₖ) ≥ 0 on the slab. It is least at one of its ends."""
        row = self.h[k]
        doubt = sum((abs(x) for j, x in enumerate(row) if j != k), self.rest[1 + k])
        return self.movable[k] and all(side * (self.g[k] + row[k] * t) >= doubt for t in span)

    def require(self, keep: list[Span] | None, convex: int | None) -> None:
        """That the goal holds on the whole region; or else that it does if it holds on `keep`."""
        one = fmpq(1)
        peaks = [self._peak(k, (-one, one)) for k in range(len(self.g))]
        top = sum(peaks, self.base)
        need(top.is_finite(), "the Taylor model is not finite")
        if keep is None:
            need(self._allows(top), "the bound on the determinant does not prove the stated end")
        for k, (a, b) in enumerate(keep or ()):
            for side, slab in ((1, (-one, a)), (-1, (b, one))):
                if slab[0] < slab[1] and not self._rises(k, side, slab):
                    low_enough = self._allows(top - peaks[k] + self._peak(k, slab))
                    need(low_enough, "a part that is dropped is not proved to be needless")
        if convex is not None:
            curved = self.h[convex][convex] / 2 >= self.rest[1 + len(self.g) + convex]
            need(curved and self.movable[convex], "the determinant is not proved to be convex")
