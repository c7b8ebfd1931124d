"""What an audit needs to know about the quantity that its target encloses.

All else is the same for every problem: running the target, reading its numbers, grouping and
shrinking findings, baselines and reports. `determinant` is the example to follow.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from certdet.auditing.bounds import Inputs
from certdet.auditing.cases.sequence import Case, CaseSequence
from certdet.auditing.findings import Finding
from certdet.auditing.precision import Precision
from certdet.core.interval import Interval

Claims = tuple[Interval | None, ...]
"""The intervals of one answer, by rows. None is the empty set."""

Status = Literal[
    "sound", "unsound", "undecided", "uninformative", "unsupported", "error", "timeout"
]


@dataclass(frozen=True)
class Verdict:
    """What one answer amounts to."""

    status: Status
    finding: Finding | None = None
    ratio: Fraction | None = None
    """The width of a sound answer over that of the hull, where that means something."""
    reason: Literal["out_of_range", "singular", "unverified"] | None = None
    """Why an answer is uninformative: it is unbounded only where the hull leaves the format's
    range, the box has a singular member, or the target said that it could not verify one."""


@dataclass(frozen=True)
class Terms:
    """What a target promises, and the limits for judging one answer."""

    domain: str
    precision: Precision
    time_limit: float | None
    node_limit: int
    """Unlike the time limit, it makes verdicts repeat."""
    is_brief: bool = False
    """Whether only a quick refutation is of use, as in shrinking. Any other answer may then be
    left undecided."""


class Cases(Protocol):
    """Cases by their numbers."""

    def __getitem__(self, number: int, /) -> Case: ...


class Operand(NamedTuple):
    """One interval array of a case: the names of its ends in code, and its number of axes."""

    lower: str
    upper: str
    axes: int


MATRIX = Operand("lower", "upper", axes=2)


class Library(NamedTuple):
    """A built-in Python target."""

    module: str
    package: str
    """What to install, to have the module."""
    adapter: Callable[..., Any]
    """Its file is run in the target's interpreter, and its source is part of each reproducer."""
    keywords: Mapping[str, str] | None = None
    """For the adapter."""


class OctaveRoutine(NamedTuple):
    """A built-in target in Octave's interval package."""

    script: Path
    call: str
    """The statement that shows its answer, in terms of the operands' names."""
    arguments: tuple[str, ...] = ()
    """For the script."""


class Problem(Protocol):
    """A quantity of interval data that a target encloses. An instance must be picklable."""

    name: str
    """As `--of` gives it."""
    operands: Sequence[Operand]
    """What a target is given, in order: on a request's line, as arguments, and in reproducers."""
    answer_axes: int
    """0 if an answer is one interval, 1 for a vector of them, and 2 for a matrix."""
    domains: Sequence[str]
    """Those that make sense, the default first."""
    families: Sequence[str]
    default_cases: int
    built_in: Mapping[str, Library | OctaveRoutine]
    own_method: Callable[..., Any]
    """The adapter for `certdet:METHOD`. It also takes the keywords `method` and `symmetric`."""

    @property
    def own_methods(self) -> Sequence[str]:
        """What METHOD may be."""

    def cases(self, matrices: CaseSequence) -> Cases:
        """The cases that are made from these matrices."""

    def saved_inputs(self, finding: Mapping[str, Any], domain: str) -> Inputs:
        """The case of a finding in a JSON report. Raises InputError if it is damaged."""

    def judge(self, inputs: Inputs, claims: Claims, terms: Terms) -> Verdict:
        """The verdict on an answer. An unsound one has a finding, whose witness was checked."""

    def simpler(self, current: Callable[[], Inputs], terms: Terms) -> Iterator[Inputs]:
        """One round of candidates for shrinking. `current` gives the best case so far."""
