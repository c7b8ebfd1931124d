"""Checkpoint files: the state of every search of one box, saved whole and resumed.

A file is gzipped JSON, so a damaged one fails its checksum. docs/parallel.md gives the layout.
"""

import gzip
import hashlib
import json
import os
import sys
import time
import zlib
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath, require_writable, write_whole
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.rationals import parse_number
from certdet.exact.search.nodes import Node

if TYPE_CHECKING:
    from certdet.exact.search.frontier import Frontier

_FORMAT = "certdet-checkpoint"
_VERSION = 1
_INTERVAL = 2.0
_SPACING = 20
"""Saves are at least so many seconds apart, and so many times as long as one takes."""
_ENDS = np.frombuffer(b".+-", dtype=np.uint8)


class Checkpoint:
    """The file at `path`, read if it exists. One that does not fit is refused and left alone."""

    def __init__(self, path: StrPath, matrix: IntervalMatrix, prove: bool) -> None:
        self._path, self._matrix = path, _fingerprint(matrix)
        self._saved: dict[str, Any] = {}
        self._live: dict[str, Frontier] = {}
        self._due = time.monotonic() + _INTERVAL
        require_writable(path)
        if os.path.exists(path):
            self._saved = self._read(prove)
        proofs = [search["proof"] is not None for search in self._saved.values()]
        self.proving = all(proofs) if proofs else prove
        """Whether new searches must keep proofs, so that the file can still give a certificate."""

    def _read(self, prove: bool) -> dict[str, Any]:
        try:
            content = json.loads(gzip.decompress(Path(self._path).read_bytes()))
            if content["format"] != _FORMAT:
                raise ValueError
            version = content["version"]
            if version == _VERSION:
                fingerprint, searches = content["matrix"], dict(content["searches"])
                unproved = any(search["proof"] is None for search in searches.values())
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, RecursionError):
            raise self._refusal("is damaged, or is not a checkpoint") from None
        if version != _VERSION:
            raise self._refusal(
                f"has version {excerpt(version)}, and this certdet reads {_VERSION}"
            )
        if fingerprint != self._matrix:
            raise self._refusal("is for another matrix")
        if prove and unproved:
            raise self._refusal("kept no proof, so it cannot be resumed for a certificate")
        return searches

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"the checkpoint {self._path} {cause}; it was left as it is")

    def attach(self, end: "Frontier", name: str) -> None:
        """Put a new search where its saved one had got to, and keep it from now on."""
        best = end.best
        key = f"{_fingerprint(best.matrix)} {'max' if best.sign > 0 else 'min'}{name}"
        if best.target is not None:  # Such a search has dropped parts that another would need.
            key += f" to {exact_text(best.target)}"
        saved = _encode(self._live[key]) if key in self._live else self._saved.get(key)
        if saved is not None:
            try:
                _decode(saved, end)
            except (ValueError, KeyError, TypeError, IndexError, AttributeError):
                raise self._refusal("is damaged") from None
        self._live[key] = end

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        start = time.monotonic()
        searches = self._saved | {key: _encode(end) for key, end in self._live.items()}
        content = {"format": _FORMAT, "version": _VERSION, "matrix": self._matrix}
        text = json.dumps(content | {"searches": searches}, separators=(",", ":"))
        write_whole(self._path, gzip.compress(text.encode(), compresslevel=1))
        self._due = time.monotonic() + max(_INTERVAL, _SPACING * (time.monotonic() - start))


def _fingerprint(matrix: IntervalMatrix) -> str:
    """A hash of the box's values, however they were spelt, and of whether it is compact."""
    digest = hashlib.sha256(f"{matrix.order} {matrix.symmetric} {matrix.views.compact}".encode())
    for ends in (matrix.lower, matrix.upper):
        rows = (ends.sub, ends.diag, ends.super) if matrix.views.compact else ends  # type: ignore[attr-defined]
        for row in rows:
            digest.update("".join(f" {x.numerator:x}/{x.denominator:x}" for x in row).encode())
    return digest.hexdigest()


def _encode(end: "Frontier") -> dict[str, Any]:
    vertex = end.best.vertex
    return {
        "best": None if vertex is None else _text(np.where(vertex, 1, -1)),
        "open": [[name, _text(n.state), exact_text(n.bound), n.data] for name, n in end.open],
        "proof": end.fragments if end.prove else None,
        "jobs": end.jobs,
        "engines": sorted(end.engines),
    }


def _decode(saved: dict[str, Any], end: "Frontier") -> None:
    n = end.best.matrix.order
    if saved["best"] is not None:
        end.best.offer(_state(saved["best"], n) > 0)
    end.waiting = [
        (name, Node(_state(state, n), _number(bound), data))
        for name, state, bound, data in saved["open"]
    ]
    if not end.waiting and end.best.threshold is None:
        raise ValueError("a finished search has a best vertex")
    end.prove = saved["proof"] is not None
    end.fragments = {name: (step, holes) for name, (step, holes) in (saved["proof"] or {}).items()}
    end.jobs, end.engines = int(saved["jobs"]), set(saved["engines"])


def _number(text: str) -> Fraction:
    return parse_number(text, max_digits=sys.maxsize)


def _text(state: np.ndarray) -> str:
    return _ENDS[state].tobytes().decode()


def _state(text: str, order: int) -> np.ndarray:
    if text.strip(".+-"):
        raise ValueError("not a state")
    letters = np.frombuffer(text.encode(), dtype=np.uint8).reshape(order, order)
    return (letters == _ENDS[1]).astype(np.int8) - (letters == _ENDS[2])
