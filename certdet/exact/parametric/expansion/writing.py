"""Polynomials in an expansion's variables, as expressions that round well."""

import math
from collections import Counter
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from certdet.core.models.builder import Builder
from certdet.core.models.graph import FUNCTIONS
from certdet.core.models.parameters import Parameter
from certdet.exact import thresholds
from certdet.exact.parametric.expansion.determinant import Expanded
from certdet.exact.parametric.expansion.quotients import Quotient
from certdet.exact.parametric.points import simplest_between
from certdet.exact.parametric.polynomials.algebra import (
    from_flint,
    substituted,
    to_flint,
    variables_of,
)

Terms = dict[tuple[int, ...], fmpq]


class Writer:
    """Adds expressions to its `builder`. A function's argument keeps the form that it was given."""

    def __init__(self, expanded: Expanded, parameters: tuple[Parameter, ...]) -> None:
        self.builder, self._parameters = Builder(), parameters
        self._meanings = expanded.algebra.meanings
        self._variables: dict[int, int] = {}
        self._arguments: dict[tuple[str, str], int] = {}
        places = self.builder.include(expanded.graph)
        for op, operands, _ in expanded.graph.nodes:
            if op in ("root", *FUNCTIONS):
                self._arguments.setdefault(expanded.values[operands[0]].key(), places[operands[0]])
        for k, (op, argument, value) in self._meanings.items():
            if op in ("parameter", "radians"):
                x = self.builder.parameter(value)
                self._variables[k] = x if op == "parameter" else self.builder.radians(x)
            else:
                inner = () if argument is None else (self._argument(argument),)
                self._variables[k] = self.builder.step(op, *inner, value=value)

    def _argument(self, x: Quotient) -> int:
        if (given := self._arguments.get(x.key())) is not None:
            return given
        return self.builder.step("div", self.polynomial(x.top), self.polynomial(x.bottom))

    def power(self, x: int, exponent: int) -> int:
        return self.builder.power(x, self.builder.number(Fraction(exponent)))

    def polynomial(self, p: fmpq_mpoly) -> int:
        """Horner's form: about the centre of the ranges, if the terms about 0 cancel badly."""
        axes, variables = variables_of(p), dict(self._variables)
        if (centred := self._centred(p, axes)) is not None:
            p, centres = centred
            for k, centre in centres.items():
                variables[k] = self.builder.step("sub", variables[k], self.builder.number(centre))
        terms = {tuple(int(powers[k]) for k in axes): c for powers, c in p.terms()}
        return self._horner(terms, [variables[k] for k in axes])

    def _centred(
        self, p: fmpq_mpoly, axes: list[int]
    ) -> tuple[fmpq_mpoly, dict[int, Fraction]] | None:
        centres, size = {}, p.context().nvars()
        far, near = [fmpq(1)] * size, [fmpq(1)] * size
        for k in axes:
            if self._meanings[k].op == "parameter":
                low, high = self._parameters[self._meanings[k].value].outer()
                centres[k] = simplest_between((9 * low + 7 * high) / 16, (7 * low + 9 * high) / 16)
                far[k], near[k] = to_flint(max(-low, high)), to_flint((high - low) / 2)
        shifted = sum(math.prod(int(powers[k]) + 1 for k in centres) for powers in p.monoms())
        if p.total_degree() < 2 or not centres or shifted > thresholds.CENTRED_TERMS:
            return None
        origin = [to_flint(centres.get(k, Fraction(0))) for k in range(size)]
        centred = substituted(p, origin, [fmpq(1)] * size)
        if _magnitude(p, far) <= thresholds.CENTRE_FROM_CANCELLATION * _magnitude(centred, near):
            return None
        return centred, centres

    def _horner(self, terms: Terms, variables: list[int]) -> int:
        """Take out the variable that most terms have, again and again."""
        builder, summands = self.builder, []
        while counts := Counter(k for powers in terms for k, power in enumerate(powers) if power):
            k = counts.most_common(1)[0][0]
            least = min(powers[k] for powers in terms if powers[k])
            inner = {(*m[:k], m[k] - least, *m[k + 1 :]): c for m, c in terms.items() if m[k]}
            terms = {m: c for m, c in terms.items() if not m[k]}
            power, rest = self.power(variables[k], least), self._horner(inner, variables)
            if (number := builder.rational(rest)) is None:
                number, power = Fraction(1), builder.step("mul", power, rest)
            summands.append((number, power))
        return builder.combination(
            summands + [(from_flint(c), builder.one) for c in terms.values()]
        )


def _magnitude(p: fmpq_mpoly, sizes: list[fmpq]) -> fmpq:
    """The sum of the terms' magnitudes."""
    return p.context().from_dict({powers: abs(c) for powers, c in p.terms()})(*sizes)
