"""The determinant, as a problem for an audit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from certdet.auditing.bounds import Inputs, saved_matrix
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence
from certdet.auditing.cases.simplifying import simpler_members
from certdet.auditing.determinant import adapters
from certdet.auditing.determinant.judging import judge_claim
from certdet.auditing.problem import (
    MATRIX,
    Cases,
    Claims,
    Library,
    OctaveRoutine,
    Operand,
    Terms,
    Verdict,
)


class Determinant:
    """A case is one matrix, and an answer is one interval. `Problem` describes each member."""

    name, answer_axes, default_cases = "determinant", 0, 3000
    operands: Sequence[Operand] = (MATRIX,)
    domains: Sequence[str] = tuple(DOMAINS)
    families: Sequence[str] = tuple(FAMILIES)
    own_method: Callable[..., Any] = staticmethod(adapters.own_method)
    built_in: Mapping[str, Library | OctaveRoutine] = {
        "octave": OctaveRoutine(
            Path(__file__).with_name("octave_target.m"), "d = det (infsup (lower, upper))"
        ),
        "flint": Library("flint", "python-flint", adapters.flint_det),
        "mpmath": Library("mpmath", "mpmath", adapters.mpmath_det),
        "codac": Library("codac", "codac", adapters.codac_lu_det),
        "codac-det": Library("codac", "codac", adapters.codac_expression_det),
    }

    @property
    def own_methods(self) -> Sequence[str]:
        from certdet.enclosures import METHODS

        return ("auto", *METHODS, "hull")

    def cases(self, matrices: CaseSequence) -> Cases:
        return matrices

    def saved_inputs(self, finding: Mapping[str, Any], domain: str) -> Inputs:
        return (saved_matrix(finding.get("matrix"), DOMAINS[domain].symmetric),)

    def judge(self, inputs: Inputs, claims: Claims, terms: Terms) -> Verdict:
        return judge_claim(inputs[0], claims[0], terms)

    def simpler(self, current: Callable[[], Inputs], terms: Terms) -> Iterator[Inputs]:
        return simpler_members(current, terms.precision, DOMAINS[terms.domain].symmetric)
