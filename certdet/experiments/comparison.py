"""Every enclosure method on one box, judged by the hull."""

import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from certdet.core import display
from certdet.core.budget import DEFAULT_TIME_LIMIT, Budget, limited
from certdet.core.errors import NotApplicable
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.printing import decimal_up
from certdet.core.results import HullResult
from certdet.enclosures import METHODS, Enclosure, enclose
from certdet.experiments.judging import Verdict, hull_width, judge, width_ratio

_METHODS_SHARE = 0.5
_LEAST_SECONDS = 0.5


@dataclass(frozen=True)
class Entry:
    """One method's result. `ratio` is its width over the hull's, or None if that is undefined.

    `basis` is "search" if the verdict trusts no enclosure method, and "auto" if it trusts that one.
    """

    enclosure: Enclosure
    verdict: Verdict
    basis: Literal["search", "auto"]
    ratio: Fraction | None
    seconds: float

    def to_json(self) -> dict[str, Any]:
        """An item of `methods` in what `certdet compare --json` prints."""
        ratio = None if self.ratio is None else decimal_up(self.ratio)
        judged = {"verdict": self.verdict, "basis": self.basis, "ratio": ratio}
        return self.enclosure.to_json() | judged | {"seconds": self.seconds}


@dataclass(frozen=True, repr=False)
class Comparison(display.Shown):
    """The hull, the methods that apply, and the reason for each that does not."""

    hull: HullResult
    methods: tuple[Entry, ...]
    refused: dict[str, str]

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet compare --json` prints."""
        methods = [entry.to_json() for entry in self.methods]
        return {"hull": self.hull.to_json(), "methods": methods, "refused": self.refused}

    def _tables(self) -> list[display.Table | None]:
        rows = [["method", "enclosure", "verdict", "width / hull"]]
        for entry in self.methods:
            verdict = entry.verdict + " by auto" * (entry.basis == "auto")
            ratio = "-" if entry.ratio is None else decimal_up(entry.ratio, 5)
            rows.append([entry.enclosure.method, str(entry.enclosure), verdict, ratio])
        title = f"hull within {self.hull.outer}: {self.hull.status}"
        left_out = self.refused and f"left out: {', '.join(self.refused)}; see `refused`"
        return [display.Table(title, rows, True), *display.note_tables([left_out or None])]


@guarded
def compare(
    A: IntervalMatrix, *, time_limit: float = DEFAULT_TIME_LIMIT, node_limit: int | None = None
) -> Comparison:
    """Run every method that applies to A, and check each enclosure against the hull.

    Where the hull is out of reach, a search may still prove or refute an enclosure. Failing
    that, one that contains `auto`'s is sound on that basis, as it is for `check`. At large
    orders the methods get half of the time limit, and one that runs out of it is unbounded.

    Args:
        A: A box.
        time_limit, node_limit: As for `hull`.

    Raises:
        InputError: For bad input.

    >>> import certdet
    >>> A = certdet.IntervalMatrix.from_midrad([[1, 2, 3], [4, 6, 7], [5, 9, 8]], "0.1")
    >>> certdet.experiments.compare(A).to_json()["hull"]["status"]
    'exact'
    """
    matrix, budget = require_matrix(A), Budget(time_limit, node_limit)
    enclose(matrix, "HAD")  # rounds the box, so that no method's time includes that
    runs: dict[str, tuple[Enclosure, float]] = {}
    refused = {}
    with limited(max(budget.seconds_left * _METHODS_SHARE, _LEAST_SECONDS)):
        for name in sorted(METHODS, key=_turn):
            budget.watcher.progress(f"enclosing by {name}")
            start = time.perf_counter()
            try:
                runs[name] = enclose(matrix, name), time.perf_counter() - start
            except NotApplicable as refusal:
                refused[name] = str(refusal)
    timed = [runs[name] for name in METHODS if name in runs]
    result, verdicts = judge(matrix, [enclosure for enclosure, _ in timed], budget)
    entries = []
    for (enclosure, seconds), verdict in zip(timed, verdicts, strict=True):
        ratio = width_ratio(enclosure, hull_width(result))
        if verdict == "undecided" and runs["auto"][0] in enclosure and "unsound" not in verdicts:
            entries.append(Entry(enclosure, "sound", "auto", ratio, seconds))
        else:
            entries.append(Entry(enclosure, verdict, "search", ratio, seconds))
    return Comparison(result, tuple(entries), refused)


def _turn(name: str) -> int:
    """Those that may be refused go first, and the others by their cost."""
    if name.endswith(("ldl", "EIG")):
        return 0
    if name in ("CRAM", "CRAMlu", "MOMENT"):
        return 3
    return 2 if name in ("GE", "GEinv", "GElu", "MONO") else 1
