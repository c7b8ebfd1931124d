"""Checkpoint files: the state of every search for one input, saved whole and resumed.

A file is gzipped JSON, so a damaged one fails its checksum. The manual gives the layout.
"""

import gzip
import json
import os
import time
import zlib
from pathlib import Path

from certdet.core.budget import current_watcher
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath, write_whole
from certdet.core.printing import exact_text
from certdet.core.proofs import Json
from certdet.search.frontier import Frontier
from certdet.search.jobs import OpenNode
from certdet.search.proof_tree import SavedStep, parse_bound

_FORMAT = "certdet-checkpoint"
_VERSION = 1
_INTERVAL = 2.0
_SPACING = 20
"""Saves are at least so many seconds apart, and so many times as long as one takes."""


class Checkpoint:
    """The file at `path`, read if it exists. One that does not fit is refused and left alone.

    `fingerprint` identifies the input. The caller reserves the file, and ends with `save`.
    """

    def __init__(self, path: StrPath, fingerprint: str, prove: bool) -> None:
        self._path, self._fingerprint = path, fingerprint
        self._saved: dict[str, Json] = self._read(prove) if os.path.isfile(path) else {}
        self._live: dict[str, Frontier] = {}
        self._due = time.monotonic() + _INTERVAL
        self._failing = False
        self._damaged = False
        """Whether a search in the file could not be read. The file is then not replaced."""
        proofs = [search["proof"] is not None for search in self._saved.values()]
        self.proving = all(proofs) if proofs else prove
        """Whether new searches must keep proofs, so that the file can still give a certificate."""

    def _read(self, prove: bool) -> dict[str, Json]:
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
        if fingerprint != self._fingerprint:
            raise self._refusal("is for another matrix")
        if prove and unproved:
            raise self._refusal("kept no proof, so it cannot be resumed for a certificate")
        return searches

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"the checkpoint {self._path} {cause}; it was left as it is")

    def attach(self, frontier: Frontier) -> None:
        """Put a new search where its saved one had got to, and keep it from now on."""
        key = f"{frontier.problem.key} {frontier.name}".rstrip()
        if (target := frontier.best.target) is not None:
            key += f" to {exact_text(target)}"  # Such a search drops parts that others would need.
        saved = _encode(self._live[key]) if key in self._live else self._saved.get(key)
        if saved is not None:
            try:
                _decode(saved, frontier)
            except (ValueError, KeyError, TypeError, IndexError, AttributeError):
                self._damaged = True
                raise self._refusal("is damaged") from None
        self._live[key] = frontier

    @property
    def used(self) -> bool:
        """Whether any search has begun in this run."""
        return bool(self._live)

    def save_if_due(self) -> None:
        """A save that fails does not end the search: a later one may succeed."""
        if time.monotonic() >= self._due:
            try:
                self.save()
                self._failing = False
            except InputError as error:
                if not self._failing:
                    current_watcher().note(f"{error}; the search goes on")
                self._failing = True

    def save(self) -> None:
        if self._damaged:
            return
        start = time.monotonic()
        searches = self._saved | {key: _encode(frontier) for key, frontier in self._live.items()}
        content = {"format": _FORMAT, "version": _VERSION, "matrix": self._fingerprint}
        text = json.dumps(content | {"searches": searches}, separators=(",", ":"))
        try:
            write_whole(self._path, gzip.compress(text.encode(), compresslevel=1))
        finally:
            self._due = time.monotonic() + max(_INTERVAL, _SPACING * (time.monotonic() - start))


def _encode(frontier: Frontier) -> Json:
    problem, best, nodes = frontier.problem, frontier.best, []
    for entry in frontier.open:
        text, data = entry.saved(problem)
        nodes.append([entry.name, text, exact_text(entry.bound), data])
    proof = {name: (step.to_json(), holes) for name, (step, holes) in frontier.fragments.items()}
    # The next save need not write these steps out again.
    frontier.fragments = {name: (SavedStep(step), holes) for name, (step, holes) in proof.items()}
    return {
        "best": None if best.value is None else problem.save_point(best.point),
        "value": None if best.value is None else exact_text(best.value),
        "open": nodes,
        "proof": proof if frontier.prove else None,
        "jobs": frontier.jobs,
        "engines": sorted(frontier.progress.methods),
    }


def _decode(saved: Json, frontier: Frontier) -> None:
    problem = frontier.problem
    if saved["best"] is not None:
        frontier.best.offer(problem.load_point(saved["best"]))
    if saved.get("value") and not frontier.best.closes(parse_bound(saved["value"])):
        raise ValueError("nodes were closed by a value that the point does not have")
    frontier.waiting = [
        OpenNode(name, parse_bound(bound), problem.load_region(text, data), (text, data))
        for name, text, bound, data in saved["open"]
    ]
    if not frontier.waiting and frontier.best.threshold is None:
        raise ValueError("a finished search has a best point")
    frontier.prove = saved["proof"] is not None
    steps = (saved["proof"] or {}).items()
    frontier.fragments = {name: (SavedStep(step), holes) for name, (step, holes) in steps}
    frontier.jobs, frontier.progress.methods = int(saved["jobs"]), set(saved["engines"])
