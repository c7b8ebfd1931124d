"""Writing a result and its proofs as a certificate.

docs/reference/certificates.md has the format.
"""

import json
import os
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from certdet.core.budget import OutOfBudget, current_watcher, unlimited
from certdet.core.errors import InputError
from certdet.core.files import StrPath, write_whole
from certdet.core.interval import Interval
from certdet.core.json_text import json_pieces
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.core.results import CheckResult, End, HullResult, ModelEnd, RegularityResult
from certdet.core.tridiagonal import rows_to_json
from certdet.core.views import Storage
from certdet.exact import thresholds
from certdet.exact.request import Subject

Result = HullResult | CheckResult | RegularityResult
_NAMES = {-1: "min", 1: "max"}
_OPEN = ("stopped", "undecided")
_LARGE_ORDER = 200
_GZIP = 16 + zlib.MAX_WBITS


def certificate_writer(path: StrPath | None, matrix: Subject) -> Callable[..., None]:
    """A function of a result, and of its claim if it has one, that saves it if `path` is given.

    Call this before the work. A large dense box, or one with very long numbers, takes long to
    write out, so that is done now, and not after the time limit. The limit can end the first.
    """
    if isinstance(matrix, ParametricMatrix):
        return partial(save_certificate, path, matrix)
    views, box = matrix.views, None
    if path is not None and views.storage is Storage.DENSE and matrix.order > _LARGE_ORDER:
        try:
            box = matrix.to_json()
        except OutOfBudget as stop:
            return partial(_not_written, f"{stop} while the box was being written out", path)
    elif path is not None and views.longest_number >= thresholds.LONG_NUMBER_BITS:
        with unlimited():
            box = matrix.to_json()
    return partial(save_certificate, path, matrix, box=box)


def _not_written(cause: str, path: StrPath, result: Result, claim: Interval | None = None) -> None:
    message = f"{cause}, so {path} was not written"
    if (result.status if isinstance(result, HullResult) else result.verdict) not in _OPEN:
        raise InputError(message)
    current_watcher().note(message)


@unlimited()
def save_certificate(
    path: StrPath | None,
    matrix: Subject,
    result: Result,
    claim: Interval | None = None,
    box: dict[str, Any] | None = None,
) -> None:
    """Write the certificate, if one is wanted, whole or not at all. A `.gz` name gzips it."""
    if path is None:
        return
    if not isinstance(result, HullResult) and result.verdict == "undecided":
        current_watcher().note(f"there is no verdict to certify, so {path} was not written")
        return
    if isinstance(result, HullResult) and not result.outer.bounded:
        current_watcher().note(f"there is no bound to certify, so {path} was not written")
        return
    write_certificate(path, certificate(matrix, result, claim, box))


def write_certificate(path: StrPath, content: dict[str, Any]) -> None:
    """Write this JSON with a line for each key, whole or not at all."""
    pieces = map(str.encode, _pieces(content))
    write_whole(path, _gzipped(pieces) if os.fspath(path).lower().endswith(".gz") else pieces)


def _pieces(content: dict[str, Any]) -> Iterator[str]:
    for k, (key, value) in enumerate(content.items()):
        yield f"{',' if k else '{'}\n{json.dumps(key)}: "
        yield from json_pieces(value)
    yield "\n}\n"


def _gzipped(pieces: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(level=4, wbits=_GZIP)
    yield from map(packer.compress, pieces)
    yield packer.flush()


def certificate(
    matrix: Subject,
    result: Result,
    claim: Interval | None = None,
    box: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """The certificate of a hull or a decided verdict, as JSON.

    A claim of None is empty. `box` is the matrix's JSON, if that is at hand.
    """
    name = "hull" if isinstance(result, HullResult) else result.verdict
    return heading(name, box or matrix.to_json()) | stated_and_proved(
        result, claim, defined(matrix)
    )


def heading(statement: str, matrix: dict[str, Any]) -> dict[str, Any]:
    """The keys that every certificate begins with."""
    return {"format": "certdet-certificate", "version": 1, "statement": statement, "matrix": matrix}


def stated_and_proved(
    result: Result, claim: Interval | None, hint: dict[str, Any]
) -> dict[str, Any]:
    """The other keys. The `hint` is from `defined`."""
    stated, signs = _statement(result, claim)
    if missing := [_NAMES[sign] for sign in signs if not result._proofs.get(sign)]:
        raise RuntimeError(f"the result has no proof for its {missing[0]}")
    inner = result._inner_proofs if isinstance(result, HullResult) else {}
    return {
        **stated,
        **hint,
        "proof": {_NAMES[sign]: result._proofs[sign].to_json() for sign in signs}
        | {f"{_NAMES[sign]}_inner": proof.to_json() for sign, proof in inner.items()},
    }


def defined(matrix: Subject) -> dict[str, Any]:
    """For a model, the hint that shows it to be defined, if it needs one."""
    if not isinstance(matrix, ParametricMatrix):
        return {}
    from certdet.exact.parametric.defined_hint import defined_hint

    return {"defined": hint} if (hint := defined_hint(matrix)) else {}


def _statement(result: Result, claim: Interval | None) -> tuple[dict[str, Any], list[int]]:
    """What the result states, and the signs s for which that needs a proof about s · det."""
    if isinstance(result, HullResult):
        return {"min": _end(result.min), "max": _end(result.max)}, [-1, 1]
    ends = "empty" if claim is None else _ends(claim)
    if result.verdict == "sound" and claim is not None:
        finite = [s for s, end in zip((-1, 1), claim, strict=True) if not isinstance(end, float)]
        return {"claim": ends}, finite
    if result.verdict == "regular" and result._proofs:
        sign = min(result._proofs)
        return {"sign": -sign}, [sign]
    printed = result.to_json()
    if "parameters" in printed or "crossing" in printed:
        evidence = {
            k: printed[k] for k in ("parameters", "crossing", "determinant") if k in printed
        }
        claimed = {"claim": ends} if result.verdict == "unsound" else {}
        return claimed | evidence, sorted(result._proofs)
    if result.verdict == "unsound":
        return {"claim": ends} | {key: printed[key] for key in ("witness", "determinant")}, []
    if result.verdict == "singular":
        key = "witness" if "witness" in printed else "witnesses"
        return {key: printed[key]}, []
    raise RuntimeError(f"{result!r} has nothing to certify")


def _ends(interval: Interval | End) -> dict[str, Any]:
    return {"lower": exact_text(interval.lower), "upper": exact_text(interval.upper)}


def _end(end: End) -> dict[str, Any]:
    if isinstance(end, ModelEnd):
        point = end.parameters
        written = None if point is None else {name: exact_text(x) for name, x in point.items()}
        return _ends(end) | {"parameters": written}
    bounded = {} if end.attained else {"attained": False}
    return _ends(end) | {"witness": end.witness and rows_to_json(end.witness)} | bounded
