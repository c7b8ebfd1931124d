"""The rules `constant` and `no-zero`: no member is singular, however far the ranges are scaled."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from certdet.checker.arithmetic import inverse
from certdet.checker.errors import Invalid, need
from certdet.checker.limits import new_step, spend
from certdet.checker.models.graph import Graph
from certdet.checker.models.model import Model, Parameter
from certdet.checker.models.regions import stated_region
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox
from certdet.checker.rules.models.algebra import Expansion, read_blocks
from certdet.checker.rules.structure import triangular_form


def about_box(box: RationalBox, midpoint: RationalBox, step: Field) -> None:
    """Raise Invalid unless the step shows it of this box."""
    if step["rule"].text() != "constant":
        return about_model(_as_model(box), step)
    pattern = ((i, j) for i, j, _, _ in box.entries())
    _, all_rows, all_columns = triangular_form(box.n, pattern, step["blocks"].items())
    for rows, columns in zip(all_rows, all_columns, strict=True):
        new_step()
        spend(len(rows) ** 2)
        block = RationalBox([{k: midpoint[i, j] for k, j in enumerate(columns)} for i in rows])
        free = [[int(box[i, j][0] != box[i, j][1]) for j in columns] for i in rows]
        if any(map(any, free)):
            _require_no_cycle(fmpq_mat(free), inverse(block.lower()))
        else:
            need(block.lower_determinant() != 0, "a block without a radius is singular")


def _require_no_cycle(free: fmpq_mat, solved: fmpq_mat) -> None:
    """If these arcs have no cycle, ΔC⁻¹ is nilpotent for each change Δ of the uncertain entries."""
    n = free.nrows()
    spend(n * n * (2 + n // 16))
    arcs = free * fmpq_mat(n, n, [int(x != 0) for x in solved.entries()])
    try:
        TopologicalSorter({i: [k for k in range(n) if arcs[i, k]] for i in range(n)}).prepare()
    except CycleError:
        raise Invalid("the determinant depends on an uncertain entry") from None


def _as_model(box: RationalBox) -> Model:
    graph, parameters, entries = Graph(), list[Parameter](), dict[tuple[int, int], int]()
    for i, j, low, high in box.entries():
        if box.symmetric and j < i:
            entries[i, j] = entries[j, i]
        elif low == high:
            entries[i, j] = graph.number(low)
        else:
            entries[i, j] = graph.add("parameter", value=len(parameters))
            parameters.append(Parameter("", graph.number(low), graph.number(high)))
    return Model(graph, tuple(parameters), box.n, entries, {})


def about_model(model: Model, step: Field) -> None:
    """Raise Invalid unless the model is defined everywhere, and the step shows it of the model."""
    step["rule"].need(step["rule"].text() == "no-zero", "is no rule for an infinite margin")
    region, line = stated_region(model), _WholeLine()
    given = [line.number(low) if low == high else _ANY for low, high in region.ranges]
    model.graph.evaluate(model.graph.needed([*model.places, *model.rhs]), line, given)
    _, blocks = read_blocks(model, step)
    entries = [x for _, block in blocks for x in block.entries.values()]
    expansion = Expansion(region, entries, held=True)
    for block in blocks:
        new_step()
        top = expansion.determinant(1, [block]).top
        need(top != 0, "a block's determinant is zero")
        spend(len(top) ** 2 + top.total_degree() ** 3, max(map(fmpq.height_bits, top.coeffs())))
        ranges = {k: _RANGES.get(name[0], _ANY) for name, k in expansion.algebra.indices.items()}
        for factor, _ in top.factor()[1]:
            used = [k for k, degree in enumerate(factor.degrees()) if degree > 0]
            rootless = len(used) == 1 and not _has_real_root(factor, used[0])
            signed = rootless or _by_terms(factor, {k: ranges[k] for k in used}).sign()
            need(signed, "a factor of the determinant may be zero")


def _has_real_root(p: fmpq_mpoly, k: int) -> bool:
    """By Sturm's theorem: whether his sequence changes its sign more often at −∞ than at +∞."""
    by_degree = {int(powers[k]): c for powers, c in p.terms()}
    first = fmpq_poly([by_degree.get(d, 0) for d in range(max(by_degree) + 1)])
    chain = [first, first.derivative()]
    while chain[-1].degree() > 0:
        spend(chain[-2].degree() ** 2, chain[-1].numer().height_bits())
        chain.append(-(chain[-2] % chain[-1]))
    ends = [[(q.leading_coefficient() * s ** q.degree() > 0) for q in chain if q] for s in (-1, 1)]
    changes = [sum(a != b for a, b in pairwise(signs)) for signs in ends]
    return changes[0] != changes[1]


class _Values(NamedTuple):
    """A set of reals within `low` and `high`, where None is no bound. It lacks 0 if `punctured`."""

    low: fmpq | None
    high: fmpq | None
    punctured: bool = False

    def leans(self, side: int) -> bool:
        """Whether side · x ≥ 0 throughout."""
        end = self.low if side > 0 else self.high
        return end is not None and side * end >= 0

    def sign(self) -> int:
        """1 or -1 if all have that sign; else 0."""
        for side, end in ((1, self.low), (-1, self.high)):
            if self.leans(side) and (self.punctured or end != 0):
                return side
        return 0


_ZERO, _ONE = fmpq(0), fmpq(1)
_ANY = _Values(None, None)
_RANGES: dict[object, _Values] = {
    "pi": _Values(3 * _ONE, 4 * _ONE),
    "atan": _Values(-2 * _ONE, 2 * _ONE),
    "cosh": _Values(_ONE, None),
    "exp": _Values(_ZERO, None, True),
    **dict.fromkeys(("abs", "root"), _Values(_ZERO, None)),
    **dict.fromkeys(("sin", "cos", "tanh"), _Values(-_ONE, _ONE)),
}


def _by_terms(p: fmpq_mpoly, ranges: dict[int, _Values]) -> _Values:
    line = _WholeLine()
    total = line.number(_ZERO)
    for powers, c in p.terms():
        term = line.number(c)
        for k, values in ranges.items():
            term = line.mul(term, line.power(values, int(powers[k])))
        total = line.add(total, term)
    return total


class _WholeLine:
    """The arithmetic of `_Values`. It raises Invalid at an operation that may be undefined."""

    def number(self, x: fmpq) -> _Values:
        return _Values(x, x)

    def pi(self) -> _Values:
        return _RANGES["pi"]

    def neg(self, x: _Values) -> _Values:
        low, high = (None if end is None else -end for end in (x.high, x.low))
        return _Values(low, high, x.punctured)

    def add(self, x: _Values, y: _Values) -> _Values:
        pairs = (x.low, y.low), (x.high, y.high)
        low, high = (None if a is None or b is None else a + b for a, b in pairs)
        apart = any(a.sign() and b.leans(a.sign()) for a, b in ((x, y), (y, x)))
        return _Values(low, high, apart)

    def sub(self, x: _Values, y: _Values) -> _Values:
        return self.add(x, self.neg(y))

    def mul(self, x: _Values, y: _Values) -> _Values:
        """Each end is at a corner. An infinite corner is kept as its sign."""
        finite, infinite = [], set()
        for a, s in ((x.low, -1), (x.high, 1)):
            for b, t in ((y.low, -1), (y.high, 1)):
                corner = (s if a is None else a) * (t if b is None else b) * _ONE
                spend(1, corner.height_bits())
                if corner == 0 or (a is not None and b is not None):
                    finite.append(corner)
                else:
                    infinite.add(corner > 0)
        low, high = (
            None if False in infinite else min(finite),
            None if True in infinite else max(finite),
        )
        return _Values(low, high, bool(x.sign() and y.sign()))

    def div(self, x: _Values, y: _Values) -> _Values:
        need(y.sign(), "a divisor may be zero")
        low, high = (_ZERO if end is None else 1 / end if end else None for end in (y.high, y.low))
        return self.mul(x, _Values(low, high, True))

    def power(self, x: _Values, exponent: int) -> _Values:
        result = self.number(_ONE)
        for _ in range(exponent):
            result = self.mul(result, x)
        return result if exponent % 2 or result.leans(1) else result._replace(low=_ZERO)

    def root(self, x: _Values, degree: int) -> _Values:
        need(x.leans(1), "a root may be of a negative number")
        return _Values(_ZERO, None, x.sign() > 0)

    def function(self, name: str, x: _Values) -> _Values:
        need(name != "tan", "tan may have a pole")
        need(name != "log" or x.sign() > 0, "a logarithm may be of a number that is not positive")
        return _RANGES.get(name, _ANY)
