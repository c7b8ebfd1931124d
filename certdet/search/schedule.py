"""The order and the size of a search's jobs. These affect speed, and never soundness."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

JOB_SECONDS = 0.3
"""Long enough to hide the cost of sending a job, and short enough to share a new best point."""
JOB_NODES = 500
"""Under a node limit, jobs end by count and not by the clock, so that the run is repeatable."""
HURRY = 10
"""While workers are idle a job is so many times shorter, to bring its open nodes back."""
ALONE_SECONDS = 0.25
"""Local workers start once a search has outlasted this, which is more than they can delay it."""
MOST_LENT = 512
"""Nodes in one job. It rarely gets through as many, and sends the rest back."""
LEAST_LENT = 32
"""Sending nodes takes time, so a worker gets this many more than the last job explored."""
SORTED_UP_TO = 4000
"""With more open nodes a depth-first search stops starting from the best, to keep memory flat."""


@dataclass
class Progress:
    """How the search from one root stands."""

    outer: Fraction
    """The bound that it has proved."""
    waiting: int = 0
    """Its open nodes that a job could be given."""
    running: int = 0
    """Its jobs that are under way."""
    nodes: int = 0
    seconds: float = 0.0
    """What its jobs have spent in this run."""
    methods: set[str] = field(default_factory=set)


class Schedule:
    """The defaults. A problem overrides what its measurements call for."""

    best_first = False
    """Whether a job takes the highest bound next, in place of going depth first."""
    workers_at_once = False
    """Whether even the first job is worth the start of the workers."""
    stopped_proof_size = 1_000_000
    """About the most numbers in the proof of a stopped search, which is written after the limit."""

    def turn(self, roots: Sequence[Progress], value: Fraction | None, repeatable: bool) -> int:
        """The root that gets the next job. A repeatable run must not go by the seconds."""
        return 0

    def job_seconds(self, root: int, progress: Progress) -> float:
        """How long a job runs. With 0, it explores one node."""
        return JOB_SECONDS

    def stays_here(self, root: int, progress: Progress) -> bool:
        """Whether a job is quicker to do than it is for a worker to load what it needs."""
        return False

    def patient_root(self, roots: Sequence[Progress]) -> int:
        """The root that may close exactly, once the search has come within its gap."""
        return 0

    def patience(self, nodes: int) -> int:
        """Further nodes to spend on closing exactly, when so many have brought the gap in."""
        return 0
