"""Systems, inverses and eigenvalues, as problems for an audit. `Problem` describes each member."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from certdet.auditing.bounds import Inputs, from_intervals, saved_matrix
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence
from certdet.auditing.cases.simplifying import simpler_members, simpler_systems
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
from certdet.auditing.ranges import adapters, cases
from certdet.auditing.ranges.judging import judge_claims
from certdet.auditing.ranges.oracles import EigenvalueOracle, Oracle, SystemOracle
from certdet.core.errors import InputError
from certdet.formats.interval_lists import read_right_hand_side
from certdet.formats.options import Options

_SCRIPT = Path(__file__).with_name("octave_target.m")
_INTVALPY = "intvalpy mpmath"  # it imports mpmath without requiring it
_A, _B = "infsup (lower, upper)", "infsup (rhs_lower, rhs_upper)"


class _Ranges:
    """What is alike for all three. A case is one matrix, unless a subclass adds to it."""

    operands: Sequence[Operand] = (MATRIX,)
    domains: Sequence[str] = tuple(DOMAINS)
    families: Sequence[str] = (*cases.MATRIX_FAMILIES, *FAMILIES)
    own_methods: Sequence[str] = ("auto", "hull")
    oracle: Callable[[Inputs, Terms], Oracle] = SystemOracle

    def cases(self, matrices: CaseSequence) -> Cases:
        return cases.SolverMatrices(**vars(matrices))

    def saved_inputs(self, finding: Mapping[str, Any], domain: str) -> Inputs:
        return (saved_matrix(finding.get("matrix"), DOMAINS[domain].symmetric),)

    def judge(self, inputs: Inputs, claims: Claims, terms: Terms) -> Verdict:
        return judge_claims(self.oracle(inputs, terms), claims, terms)

    def simpler(self, current: Callable[[], Inputs], terms: Terms) -> Iterator[Inputs]:
        return simpler_members(current, terms.precision, DOMAINS[terms.domain].symmetric)


class Solution(_Ranges):
    """A case is a matrix and a right-hand side, and an answer has an interval for each unknown."""

    name, answer_axes, default_cases = "solution", 1, 1500
    operands: Sequence[Operand] = (MATRIX, Operand("rhs_lower", "rhs_upper", axes=1))
    families: Sequence[str] = (*cases.RHS_FAMILIES, *_Ranges.families)
    own_method: Callable[..., Any] = staticmethod(adapters.own_solve)
    built_in: Mapping[str, Library | OctaveRoutine] = {
        "octave": OctaveRoutine(_SCRIPT, f"x = {_A} \\ {_B}", ("mldivide",)),
        "octave-gauss": OctaveRoutine(_SCRIPT, f"x = gauss ({_A}, {_B})", ("gauss",)),
        "flint": Library("flint", "python-flint", adapters.flint_solve),
        "mpmath": Library("mpmath", "mpmath", adapters.mpmath_solve),
        "codac": Library("codac", "codac", adapters.codac_solve),
        "intvalpy-gauss-seidel": Library("intvalpy", _INTVALPY, adapters.intvalpy_gauss_seidel),
        **{
            f"intvalpy-{name.lower()}": Library(
                "intvalpy", _INTVALPY, adapters.intvalpy_solve, {"routine": name}
            )
            for name in ("Gauss", "HBR", "Rohn", "PPS", "PSS")
        },
    }

    def cases(self, matrices: CaseSequence) -> Cases:
        return cases.Systems(**vars(matrices))

    def saved_inputs(self, finding: Mapping[str, Any], domain: str) -> Inputs:
        (box,) = super().saved_inputs(finding, domain)
        if not isinstance(rhs := finding["matrix"].get("rhs"), list):
            raise InputError("its matrix has no right-hand side")
        ends = read_right_hand_side(rhs, box.order, Options()).ends()
        return box, from_intervals(ends)

    def simpler(self, current: Callable[[], Inputs], terms: Terms) -> Iterator[Inputs]:
        return simpler_systems(current, terms.precision, DOMAINS[terms.domain].symmetric)


class Inverse(_Ranges):
    """An answer has an interval for each entry of the inverse, by rows."""

    name, answer_axes, default_cases = "inverse", 2, 800
    own_method: Callable[..., Any] = staticmethod(adapters.own_inverse)
    built_in: Mapping[str, Library | OctaveRoutine] = {
        "octave": OctaveRoutine(_SCRIPT, f"x = inv ({_A})", ("inv",)),
        "flint": Library("flint", "python-flint", adapters.flint_inverse),
        "mpmath": Library("mpmath", "mpmath", adapters.mpmath_inverse),
        "codac": Library("codac", "codac", adapters.codac_inverse),
    }


class Eigenvalues(_Ranges):
    """An answer has an interval for each eigenvalue of the symmetric members, smallest first."""

    name, answer_axes, default_cases = "eigenvalues", 1, 800
    domains: Sequence[str] = tuple(name for name, domain in DOMAINS.items() if domain.symmetric)
    families: Sequence[str] = (*cases.SPECTRUM_FAMILIES, *_Ranges.families)
    oracle: Callable[[Inputs, Terms], Oracle] = EigenvalueOracle
    own_method: Callable[..., Any] = staticmethod(adapters.own_eigenvalues)
    built_in: Mapping[str, Library | OctaveRoutine] = {
        "flint": Library("flint", "python-flint", adapters.flint_eigenvalues),
    }
