"""The determinant of a small model, factored, and solved as the diagonal model of its factors."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

from flint import fmpq, fmpq_mpoly

from certdet.core.errors import InputError, NotApplicable
from certdet.core.models.document import expression_texts
from certdet.core.models.graph import extract
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.proofs import Step
from certdet.exact import thresholds
from certdet.exact.parametric.expansion.determinant import (
    Expanded,
    expansions,
    fresh_work,
    held_parameters,
)
from certdet.exact.parametric.expansion.quotients import Quotient
from certdet.exact.parametric.expansion.steps import Expand
from certdet.exact.parametric.expansion.structure import model_of
from certdet.exact.parametric.expansion.writing import Writer
from certdet.exact.parametric.points import central_point, determinant_at
from certdet.exact.parametric.polynomials.algebra import TooLarge, from_flint, height
from certdet.exact.request import Answer, Request

NAME = "expansion"
Powers = list[tuple[fmpq_mpoly, int]]
"""Irreducible polynomials, each with an exponent, which is negative in a denominator."""


def expansion_hull(model: ParametricMatrix, request: Request, always: bool = True) -> Answer:
    """Brackets from the factors of the expanded determinant.

    Hypothesis: the expansion stays within the limits in `thresholds`. Unless `always` is set, the
    factors must also be a better form than the entries. The identity is exact, so the brackets
    are as good as the automatic choice gives for the factors. The cost of expanding and factoring
    is at most about a second. See docs/theory/expansion.md.
    """
    if (form := _best_form(model)) is None:
        raise TooLarge
    if not (always or form.is_better):
        raise NotApplicable("the entries are a better form than the expanded determinant")
    return _solved(form, request)


def cancellation_hull(model: ParametricMatrix, request: Request) -> Answer:
    """As `expansion_hull`, for a small model whose irrational entries give a rational determinant.

    The methods that take such entries as they are would give no exact end, and none at all for a
    determinant that is identically 0.
    """
    if model.expressions.graph.is_rational or model.order > thresholds.CANCELLATION_ORDER:
        raise NotApplicable("the model is large, or its entries are rational")
    if (form := _best_form(model)) is None or not form.is_rational:
        raise NotApplicable("the determinant is not found to be rational")
    return _solved(form, request)


def _solved(form: "Factored", request: Request) -> Answer:
    form.confirm()
    skipped = request.skipped | {NAME, "cancellation"}
    found, name = replace(request, skipped=skipped).solve(form.diagonal)
    proved = {s: replace(b, proof=b.proof and form.step(b.proof)) for s, b in found.items()}
    return proved, f"{NAME}({name})"


@lru_cache(maxsize=2)
def _best_form(model: ParametricMatrix) -> "Factored | None":
    return min(_forms(model), key=lambda form: form.rank, default=None)


def _forms(model: ParametricMatrix) -> Iterator["Factored"]:
    """At a single point, an identity may hold for all values, or only for these."""
    held = held_parameters(model)
    for hold in (True, False) if held else (False,):
        for expanded in expansions(model, hold):
            with suppress(TooLarge, InputError):
                yield Factored(model, expanded)


class Factored:
    """An expansion's factors, in groups: those of all blocks together, or of each apart."""

    def __init__(self, model: ParametricMatrix, expanded: Expanded) -> None:
        self.model, self.expanded, algebra = model, expanded, expanded.algebra
        algebra.work = fresh_work()
        self._groups = [_factors(algebra.cancelled(x)) for x in self._determinants()]
        self.terms = sum(len(p) for _, powers in self._groups for p, _ in powers)
        if self.terms > thresholds.WRITTEN_TERMS:
            raise TooLarge
        writer = Writer(expanded, model.parameters)
        self._nodes = writer.builder.nodes
        self._places = [_written(writer, *group) for group in self._groups]
        self._angles = [writer.polynomial(angle) for angle in algebra.angles]
        self._all = [x for group in self._places for x in group]
        cells = ((i, i, x) for i, x in enumerate(self._all))
        self.diagonal = model_of(model, len(self._all), self._nodes, cells)
        """The model that has the factors on its diagonal, and so the same determinant."""

    def _determinants(self) -> list[Quotient]:
        algebra, (first, *rest) = self.expanded.algebra, self.expanded.determinants
        first = first if self.expanded.sign > 0 else algebra.neg(first)
        sizes = (len(x.top) * len(x.bottom) for x in self.expanded.determinants)
        if math.prod(sizes) <= thresholds.WRITTEN_TERMS:
            with suppress(TooLarge):
                whole = first
                for x in rest:
                    whole = algebra.mul(whole, x)
                return [whole]
        return [first, *rest]

    def confirm(self) -> None:
        """Expand what was written again. The builder may have folded a constant on the way."""
        algebra = self.expanded.algebra
        algebra.work = fresh_work()
        graph, new = extract(self._nodes, self._all)
        values = algebra.values(graph, self.model.parameters, self.expanded.held)
        for group, (constant, powers) in zip(self._places, self._groups, strict=True):
            for k, (x, (p, count)) in enumerate(zip(group, powers, strict=False)):
                base = algebra.quotient(*(p, algebra.one)[:: 1 if count > 0 else -1])
                top, bottom = algebra.power(base, abs(count))
                if values[new[x]] != (top if k else constant * top, bottom):
                    raise NotApplicable("a factor does not read back as it was written")

    def step(self, then: Step) -> Step:
        """The step that passes from the model to `diagonal`."""
        roots = self._angles + self._all
        graphs = [extract(self._nodes, [x])[0] for x in roots]
        let, written = expression_texts(replace(self.model.expressions, lets=()), graphs)
        texts = dict(zip(roots, written, strict=True))
        apart = len(self._groups) > 1
        return Expand(
            [replace(block, group=k * apart) for k, block in enumerate(self.expanded.blocks)],
            bool(self.expanded.held),
            let,
            [texts[x] for x in self._angles],
            [[texts[x] for x in group] for group in self._places],
            then,
        )

    @cached_property
    def _is_rational_point(self) -> bool:
        """Whether no parameter moves the factors, and their product is found to be rational."""
        if _moving(self.diagonal):
            return False
        low, high = determinant_at(self.diagonal, central_point(self.diagonal))
        return low == high

    @property
    def is_rational(self) -> bool:
        """Whether the factors are rational at each rational point."""
        return self.diagonal.expressions.graph.is_rational or self._is_rational_point

    @property
    def rank(self) -> tuple[bool, int, int]:
        """The least is the best."""
        return not self.is_rational, len(_moving(self.diagonal)), self.terms

    @property
    def is_better(self) -> bool:
        """Whether the factors are likely to be quicker to search than the entries, or sharper."""
        before, after = _moving(self.model), _moving(self.diagonal)
        if self._is_rational_point or len(after) < len(before):
            return True
        if self.is_rational and not self.model.expressions.graph.is_rational:
            return True
        if sum(abs(count) for _, powers in self._groups for _, count in powers) > 1:
            return bool(after)
        old, new = (len(x.expressions.graph.nodes) for x in (self.model, self.diagonal))
        return self.model.order > 1 and bool(after) and new <= thresholds.WRITTEN_GROWTH * old


def _written(writer: Writer, constant: fmpq, powers: Powers) -> list[int]:
    """One group's factors as expressions. The first of them takes the constant."""
    builder = writer.builder
    first, *rest = [writer.power(writer.polynomial(p), k) for p, k in powers] or [builder.one]
    return [builder.step("mul", builder.number(from_flint(constant)), first), *rest]


def _moving(model: ParametricMatrix) -> set[int]:
    return set(model.expressions.graph.parameters()) - set(held_parameters(model))


def _factors(x: Quotient) -> tuple[fmpq, Powers]:
    """A constant, and the powers that it multiplies."""
    if max(height(x.top), height(x.bottom)) > thresholds.EXPANDED_BITS:
        raise TooLarge
    (above, top), (below, bottom) = x.top.factor(), x.bottom.factor()
    return above / below, [(p, int(k)) for p, k in top] + [(p, -int(k)) for p, k in bottom]
