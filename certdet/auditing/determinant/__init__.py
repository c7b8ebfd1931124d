"""The determinant, as a problem for an audit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from certdet.auditing.bounds import Inputs, from_matrix
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import CaseSequence
from certdet.auditing.cases.simplifying import simpler_matrices
from certdet.auditing.determinant import adapters
from certdet.auditing.determinant.judging import judge_claim
from certdet.auditing.problem import Cases, Claims, Library, OctaveRoutine, Operand, Terms, Verdict
from certdet.core.errors import InputError
from certdet.core.matrix import require_matrix
from certdet.formats import matrix_from_json


class Determinant:
    """A case is one matrix, and an answer is one interval. `Problem` describes each member."""

    operands: Sequence[Operand] = (Operand("lower", "upper", axes=2),)
    built_in: Mapping[str, Library | OctaveRoutine] = {
        "octave": OctaveRoutine(
            Path(__file__).with_name("octave_target.m"), "d = det (infsup (lower, upper))"
        ),
        "flint": Library("flint", "python-flint", adapters.flint_det),
        "mpmath": Library("mpmath", "mpmath", adapters.mpmath_det),
        "codac": Library("codac", "codac", adapters.codac_lu_det),
        "codac-det": Library("codac", "codac", adapters.codac_expression_det),
    }

    def answer_length(self, order: int) -> int:
        return 1

    def cases(self, matrices: CaseSequence) -> Cases:
        return matrices

    def saved_inputs(self, finding: Mapping[str, Any], domain: str) -> Inputs:
        if not isinstance(finding.get("matrix"), dict):
            raise InputError("it has no matrix")
        matrix = matrix_from_json(finding["matrix"], symmetric=DOMAINS[domain].symmetric)
        return (from_matrix(require_matrix(matrix)),)

    def judge(self, inputs: Inputs, claims: Claims, terms: Terms) -> Verdict:
        return judge_claim(inputs[0], claims[0], terms)

    def simpler(self, current: Callable[[], Inputs], terms: Terms) -> Iterator[Inputs]:
        symmetric = DOMAINS[terms.domain].symmetric
        for box in simpler_matrices(lambda: current()[0], terms.precision):
            yield (box.mirrored() if symmetric else box,)
