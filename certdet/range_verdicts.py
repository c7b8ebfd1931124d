"""`check` for a list of claims: a verdict, unless the reading of the input leaves it open."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from certdet.core.budget import current_watcher
from certdet.core.errors import InputError, Undecided, excerpt
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.range_results import RangeCheckResult
from certdet.doubts import agreed, doubted, require_defined, reread
from certdet.exact.range_certificates import save_range_certificate
from certdet.exact.ranges import Claims, RightHandSide, indices
from certdet.exact.request import Request, Subject
from certdet.exact.requesting import requested, save_files
from certdet.exact.strategy.large_boxes import supervised
from certdet.formats.interval_lists import IntervalList, read_claims, read_right_hand_side
from certdet.formats.models.right_hand_sides import with_expressions
from certdet.formats.options import Options
from certdet.formats.source import source_of

Check = Callable[[Subject, RightHandSide | None, Claims, Request], RangeCheckResult]
_FAR = 2**20


class Quantity(NamedTuple):
    """What a list of claims can be about."""

    dimensions: int
    """1 for a vector, and 2 for a matrix."""
    module: str
    function: str
    """Where its `Check` is. That takes exact input, and a model that is proved to be defined."""


QUANTITIES = {
    "solution": Quantity(1, "certdet.exact.systems.checking", "check_solution"),
    "inverse": Quantity(2, "certdet.exact.systems.checking", "check_inverse"),
    "eigenvalues": Quantity(1, "certdet.exact.eigenvalues.questions", "check_eigenvalues"),
}


def posed(A: Subject, rhs: Any, options: Options) -> tuple[Subject, IntervalList | None]:
    """A system's matrix, and its right-hand side unless the matrix is a model that has it."""
    is_model, beside = isinstance(A, ParametricMatrix), source_of(A).right_hand_side
    own = A.expressions.rhs if isinstance(A, ParametricMatrix) else beside
    if rhs is None and own is None:
        raise InputError("the system has no right-hand side; give --rhs, or the key rhs")
    if rhs is None:
        return A, None if is_model or beside is None else beside.read()
    if own is not None:
        current_watcher().note("the right-hand side that is given replaces that of the matrix")
    if isinstance(A, ParametricMatrix) and (model := with_expressions(A, rhs, options)):
        return model, None
    return A, read_right_hand_side(rhs, A.order, options)


def question(of: str, rhs: IntervalList | None) -> str:
    """What a checkpoint is about, beside its matrix."""
    ends = (
        [f"{x.numerator:x}/{x.denominator:x}" for pair in rhs.ends() for x in pair] if rhs else []
    )
    return f" {of} {hashlib.sha256(' '.join(ends).encode()).hexdigest()}"


def check_ranges(
    A: Subject, claim: Any, of: Any, rhs: Any, options: Options, means: dict[str, Any]
) -> RangeCheckResult:
    """As `check`. `means` are its limits, workers and files."""
    if of != "determinant" and not (isinstance(of, str) and of in QUANTITIES):
        raise InputError(f"of must be determinant, {', '.join(QUANTITIES)}; not {excerpt(of)}")
    if rhs is not None and of != "solution":
        raise InputError(f"a right-hand side is for a claim about a solution, not the {of}")
    A, right = posed(A, rhs, options) if of == "solution" else (A, None)
    if of == "eigenvalues":
        from certdet.exact.eigenvalues.questions import symmetric_box

        A = symmetric_box(A)
    quantity = QUANTITIES[of]
    claimed = read_claims(claim, (A.order,) * quantity.dimensions, options)
    check: Check = getattr(import_module(quantity.module), quantity.function)
    case = _Case(check, A, right, claimed)
    with requested(A, question=question(of, right), **means) as request:
        try:
            result = supervised(A, request, partial(case.judged, request))
        except Undecided as stop:
            result = RangeCheckResult("undecided", reason=str(stop))
        stated = (means["certificate"], of, A, case.rhs(), result)
        save_files(result, request, partial(save_range_certificate, *stated, claims=case.claims()))
    return result


class _Case:
    """A check, and its input with all that the readers knew."""

    def __init__(
        self, check: Check, A: Subject, right: IntervalList | None, claimed: IntervalList
    ) -> None:
        self._check, self._A, self._right, self._claimed = check, A, right, claimed
        self._source = source_of(A)

    def rhs(self, binary64: bool = False) -> RightHandSide | None:
        return self._right.ends(binary64) if self._right else None

    def claims(self, binary64: bool = False) -> Claims:
        """A matrix that is declared binary64 settles the long decimals of the claim too."""
        settled = self._source.declared_binary64 and self._claimed.doubtful
        return self._placed(self._claimed.intervals(binary64 or settled))

    def _placed(self, intervals: list[Interval | None]) -> Claims:
        return dict(zip(indices(self._claimed.shape), intervals, strict=True))

    def judged(self, request: Request) -> RangeCheckResult:
        """The verdict that holds for each reading."""
        require_defined(self._A, request)
        source, again = self._source, replace(request, prove=False, checkpoint=None)
        seen = [(self._A, self.rhs(), self.claims())]
        result = self._check(*seen[0], request)
        long_rhs, long_claim = bool(self._right and self._right.doubtful), self._claimed.doubtful
        if result.verdict == "undecided":
            return result
        other = reread(self._A, source.as_binary64, again)
        readings = [(other, self.rhs(long_rhs), self.claims(long_claim))]
        in_doubt = source.as_binary64 or source.declared_binary64 or long_rhs or long_claim
        if result.verdict == "unsound" and in_doubt:
            # A program that prints the shortest decimals may have printed all. Do not accuse it.
            short = reread(other, source.short_as_binary64, again)
            readings.append((short, self.rhs(True), self.claims(True)))
        for reading in readings:
            if result.verdict != "undecided" and reading not in seen:
                seen.append(reading)
                result = agreed(result, self._check(*reading, again))
        return self._despite_rounding(result, again) if result.verdict == "unsound" else result

    def _despite_rounding(self, result: RangeCheckResult, request: Request) -> RangeCheckResult:
        """An unsound verdict, if it holds for all that a rounded printout may stand for."""
        shown = self._source.printout or (self._right.printout if self._right else None)
        widened = [reading.widest(shown) for reading in self._claimed.readings]
        printout = shown or next((rounder for _, rounder in widened if rounder), None)
        if printout is None:
            return result
        stated = self.claims().values()
        widest = [_joined(wide, own) for (wide, _), own in zip(widened, stated, strict=True)]
        found = self._unsound_for_all(self._placed(widest), request)
        return doubted(result, printout, request) if found is None else found

    def _unsound_for_all(self, claims: Claims, request: Request) -> RangeCheckResult | None:
        """As `rounded_printouts.unsound_for_all`, with the right-hand side as one more column."""
        from certdet.exact.rounded_printouts import Core, beyond

        A, sure = self._A, self._source.sure_ends
        core = Core(A, sure()) if sure and isinstance(A, IntervalMatrix) else None
        pairs = zip(self._right.sure_ends(), self._right.ends(), strict=True) if self._right else ()
        right = [(max(p, low), min(q, high)) for (p, q), (low, high) in pairs]
        inside = [(p, q) if p <= q else ((p + q) / 2, (p + q) / 2) for p, q in right]
        found = self._check(core.box if core else A, inside or None, claims, request)
        if found.verdict != "unsound" or found.value_bounds is None:
            return None
        if not (core and core.blurred) and inside == right:
            return found
        if found.witness is None or found.value is None or (right and found.rhs is None):
            return None
        near = [
            (q, p) if p > q else (x, x) for (p, q), x in zip(right, found.rhs or (), strict=False)
        ]
        claim, value = claims[found._index], found.value
        if claim is None:  # Any bound shows that there is a value.
            outside = Interval(value - _FAR * (1 + abs(value)), value + _FAR * (1 + abs(value)))
        else:
            sign, end = (1, claim.upper) if value > claim.upper else (-1, claim.lower)
            outside = beyond(sign, sign * (Fraction(end) + (value - Fraction(end)) / _FAR))
        around = (
            core.around(found.witness) if core else IntervalMatrix(found.witness, found.witness)
        )
        held = self._check(around, near or None, {found._index: outside}, request)
        return found if held.verdict == "sound" else None


def _joined(first: Interval | None, second: Interval | None) -> Interval | None:
    if first is None or second is None:
        return None
    return Interval(min(first.lower, second.lower), max(first.upper, second.upper))
