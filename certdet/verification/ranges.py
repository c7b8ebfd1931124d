"""What a certificate about many ranges states, in certdet's own types."""

import copy
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from certdet.checker.certificate import Certificate
from certdet.checker.errors import Invalid
from certdet.checker.models.model import Model
from certdet.checker.statements.ranges import RangeHull, RangeSound, RangeStatement, RangeUnsound
from certdet.checker.statements.systems import Unknowns
from certdet.core.errors import InputError
from certdet.core.interval import Interval
from certdet.core.matrix import with_symmetry
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.systems import with_right_hand_side
from certdet.core.range_results import Index, Range, RangeEnd, shown_index
from certdet.exact.ranges import Claims, indices
from certdet.exact.request import Subject
from certdet.formats.interval_lists import read_claims, read_right_hand_side
from certdet.formats.loading import matrix_from_json
from certdet.formats.options import Options
from certdet.formats.source import source_of
from certdet.range_verdicts import posed
from certdet.verification.boxes import match_box
from certdet.verification.models import match_model, require_same_kind
from certdet.verification.result import (
    VerifyResult,
    claim_text,
    claimed_interval,
    extremum,
    fraction,
)

_MOST_TOLD = 6
_ANYWHERE = RangeEnd(-math.inf, math.inf, None)


@dataclass(frozen=True, repr=False)
class RangeVerifyResult(VerifyResult):
    """A valid certificate about what `of` names. Indices count from 1.

    A hull has `ranges`, by index, with an infinite bracket for an end that it does not state. A
    verdict has `claims`, row by row, and if it is unsound the `index` that is missed.
    """

    of: str = ""
    ranges: Mapping[Any, Range] | None = None
    claims: tuple[Interval | None, ...] | None = None
    index: int | tuple[int, ...] | None = None

    def __str__(self) -> str:
        over = f"Over {self._subject},"
        if self.ranges is not None:
            told = [
                f"At index {index}, the least value {_told(x.min)} and the greatest {_told(x.max)}."
                for index, x in list(self.ranges.items())[:_MOST_TOLD]
            ]
            more = [f"And so on, for {len(self.ranges)} in all."] * (len(self.ranges) > _MOST_TOLD)
            sound = ["So the claim is sound."] * (self.claims is not None)
            return "\n".join([f"{over} these hold of the {self.of}.", *told, *more, *sound])
        claims = [claim_text(claim) for claim in (self.claims or ())[:_MOST_TOLD]]
        claim = ", ".join(claims + ["…"] * (len(self.claims or ()) > _MOST_TOLD))
        missed = "" if self.index is None else f": a member misses it at index {self.index}"
        return f"{over} the claim ({claim}) about the {self.of} is {self.statement}{missed}."

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet verify --json` prints."""
        content: dict[str, Any] = {"verdict": "valid", "statement": self.statement, "of": self.of}
        if self.ranges is not None:
            content["ranges"] = [{"index": k, **x.to_json()} for k, x in self.ranges.items()]
        if self.claims is not None:
            content["claim"] = ["empty" if x is None else x.to_json() for x in self.claims]
        if self.index is not None:
            content["index"] = self.index
        return content | {"text": str(self), "steps": self.steps}


def _told(end: RangeEnd) -> str:
    return "is not stated" if end is _ANYWHERE else extremum(end.lower, end.upper)


def stated_about_ranges(
    found: Certificate, content: dict[str, Any], matrix: Subject | None, rhs: Any, claim: Any
) -> VerifyResult:
    """The result that the certificate earns if it passes.

    Raises Invalid unless it is about the matrix, the right-hand side and the claim that are given.
    """
    statement, of = found.statement, content["of"]
    assert isinstance(statement, RangeStatement)
    subject = statement.subject
    kind = (
        "model"
        if isinstance(subject, Model)
        else "symmetric " * subject.symmetric + "interval matrix"
    )
    kept = {key: x for key, x in content["matrix"].items() if key != "known" and x is not None}
    result = RangeVerifyResult(
        "valid",
        found.name,
        of=of,
        _subject=f"the members of the {subject.n}×{subject.n} {kind}"
        + " and its right-hand side" * (of == "solution"),
        _matrix=partial(matrix_from_json, copy.deepcopy(kept), numbers="exact"),
    )
    _match_system(statement, of, matrix, rhs)
    shape, given = statement.quantity.shape, None
    if claim is not None:
        given = dict(
            zip(indices(shape), read_claims(claim, shape, Options()).intervals(), strict=True)
        )
    if isinstance(statement, RangeHull):
        return _of_hull(result, statement, given)
    assert isinstance(statement, RangeSound | RangeUnsound)
    claims = {index: claimed_interval(x) for index, x in statement.claims.items()}
    if given not in (None, claims):
        raise Invalid("the certificate is about another claim")
    missed = shown_index(statement.index) if isinstance(statement, RangeUnsound) else None
    return replace(result, claims=tuple(claims.values()), index=missed)


def _of_hull(result: RangeVerifyResult, hull: RangeHull, given: Claims | None) -> VerifyResult:
    ranges: dict[Index, Range] = {}
    for index, sign, bracket, _ in hull.ends:
        lower, upper = claimed_interval(bracket) or (-math.inf, math.inf)
        end = RangeEnd(lower, upper, None)
        known = ranges.get(index, Range(_ANYWHERE, _ANYWHERE))
        ranges[index] = Range(end, known.max) if sign < 0 else Range(known.min, end)
    for index, claim in (given or {}).items():
        if claim is None or ranges.get(index, Range(_ANYWHERE, _ANYWHERE)).outer not in claim:
            raise Invalid(
                f"the certificate's hull does not lie in the claim at index {shown_index(index)}"
            )
    shown = {shown_index(index): ranges[index] for index in sorted(ranges)}
    return replace(result, ranges=shown, claims=(given and tuple(given.values())) or None)


def _match_system(statement: RangeStatement, of: str, matrix: Subject | None, rhs: Any) -> None:
    """A right-hand side is compared if one is given, or comes with the matrix."""
    quantity, subject, right = statement.quantity, statement.subject, None
    if rhs is not None and of != "solution":
        raise Invalid(f"the certificate is about the {of}, which has no right-hand side")
    if matrix is None and rhs is not None and isinstance(subject, Model):
        raise InputError("a right-hand side for a model can only be compared beside that model")
    if matrix is not None:
        require_same_kind(isinstance(subject, Model), matrix)
    if isinstance(matrix, ParametricMatrix):
        if of == "solution":
            matrix, right = posed(matrix, rhs, Options())
            assert isinstance(matrix, ParametricMatrix)
        match_model(
            subject,
            matrix if right is None else with_right_hand_side(matrix, right.ends()),
            of == "solution",
        )
        return
    if matrix is not None:
        if of == "eigenvalues":  # Only the symmetric members count, declared so or not.
            with suppress(InputError):
                matrix = with_symmetry(matrix)
        match_box(subject, matrix)
        if rhs is None and of == "solution" and (beside := source_of(matrix).right_hand_side):
            rhs = beside.read()
    if rhs is not None and isinstance(quantity, Unknowns):
        stated = [(fraction(low), fraction(high)) for low, high in quantity.system.right(0)]
        if read_right_hand_side(rhs, subject.n, Options()).ends() != stated:
            raise Invalid("the certificate is about another right-hand side")
