"""Writing a result about many ranges as a certificate."""

import math
from collections.abc import Mapping
from typing import Any

from certdet.core.budget import current_watcher, unlimited
from certdet.core.errors import InputError
from certdet.core.files import StrPath
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.systems import with_right_hand_side
from certdet.core.printing import exact_text
from certdet.core.proofs import Step
from certdet.core.range_results import RangeCheckResult, RangesResult, Witness
from certdet.core.rationals import Extended
from certdet.core.results import RegularityResult
from certdet.exact.certificates import defined, heading, save_certificate, write_certificate
from certdet.exact.ranges import Claims, EndName, RightHandSide, Wanted, targets_of
from certdet.exact.request import Subject

_NAMES = {-1: "min", 1: "max"}


@unlimited()
def save_range_certificate(
    path: StrPath | None,
    of: str,
    matrix: Subject,
    rhs: RightHandSide | None,
    result: RangesResult | RangeCheckResult,
    *,
    wanted: Wanted | None = None,
    claims: Claims | None = None,
) -> None:
    """Certify a hull's `wanted` ends, or a verdict on `claims`, if a path is given.

    Raises InputError if a finished answer lacks a proof. A stopped hull states what is proved.
    """
    if path is None:
        return
    if isinstance(result, RangesResult):
        if result.status == "singular" and result.regularity is not None:
            return save_certificate(path, matrix, result.regularity)
        is_open = result.reason is not None and not result._proofs
        needed = {} if result.status == "stopped" else wanted
        regularity, proofs = result.regularity, result._proofs
        stated = {"statement": "hull", "ends": [_end(result, name) for name in wanted or ()]}
        proofs = {name: proofs[name] for name in wanted or () if name in proofs}
    else:
        is_open, regularity, proofs = (
            result.verdict == "undecided",
            result._regularity,
            result._end_proofs,
        )
        needed = targets_of(claims or {}) if result.verdict == "sound" else {}
        stated = _verdict(result, claims or {})
    if is_open:
        return current_watcher().note(f"there is nothing to certify, so {path} was not written")
    if any(name not in proofs for name in needed or ()) or (regularity and not regularity._proofs):
        raise InputError(f"no proof was found within the limits, so {path} was not written")
    if rhs is not None and isinstance(matrix, ParametricMatrix):
        matrix, rhs = with_right_hand_side(matrix, rhs), None
    right = {} if rhs is None else {"rhs": [list(map(exact_text, ends)) for ends in rhs]}
    head = heading(str(stated["statement"]), matrix.to_json() | right)
    content = head | {"of": of} | stated | defined(matrix)
    write_certificate(path, content | _proof(regularity, proofs))


def _proof(regularity: RegularityResult | None, proofs: Mapping[EndName, Step]) -> dict[str, Any]:
    steps = {
        " ".join([_NAMES[s], *map(str, index)]): x.to_json() for (index, s), x in proofs.items()
    }
    if regularity is None:
        return {"proof": steps}
    sign = min(regularity._proofs)
    return {"sign": -sign, "proof": {"regular": regularity._proofs[sign].to_json()} | steps}


def _end(result: RangesResult, name: EndName) -> dict[str, Any]:
    """One bracket. A side that has no witness or no proof is infinite."""
    (index, sign), found = name, result._ranges[name[0]]
    end = found.max if sign > 0 else found.min
    sides: list[Extended] = [end.lower, end.upper] if sign > 0 else [end.upper, end.lower]
    if end._found is None:
        sides[0] = -sign * math.inf
    if name not in result._proofs:
        sides[1] = sign * math.inf
    lower, upper = map(exact_text, sides[::sign])
    content = {"index": list(index), "end": _NAMES[sign], "lower": lower, "upper": upper}
    return content | ({} if end._found is None else _member(end._found))


def _member(found: Witness) -> dict[str, Any]:
    if found.vertex is not None:
        return {"vertex": list(found.vertex)}
    if found.parameters is not None:
        return {"parameters": {name: exact_text(x) for name, x in found.parameters.items()}}
    return found.to_json()


def _verdict(result: RangeCheckResult, claims: Claims) -> dict[str, Any]:
    listed = [
        "empty" if x is None else {"lower": exact_text(x.lower), "upper": exact_text(x.upper)}
        for x in claims.values()
    ]
    content: dict[str, Any] = {"statement": str(result.verdict), "claim": listed}
    if result.verdict == "unsound":
        content["index"] = list(result._index)
        content |= _member(Witness(result.witness, result.rhs, result.parameters))
        if result.solution is not None:
            content["solution"] = list(map(exact_text, result.solution))
    return content
