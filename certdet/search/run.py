"""The means that a search is allowed."""

from dataclasses import dataclass, field

from certdet.core.budget import Budget
from certdet.runtime.options import require_workers
from certdet.search.checkpoint import Checkpoint


@dataclass(frozen=True, kw_only=True)
class Run:
    """A budget, workers and a checkpoint, and whether to keep a proof."""

    budget: Budget = field(default_factory=Budget)
    prove: bool = False
    jobs: int = 1
    scheduler: str | None = None
    checkpoint: Checkpoint | None = None
    patient: bool = True
    """Whether a search that is within its gap spends some more nodes on closing exactly."""

    def __post_init__(self) -> None:
        require_workers(self.jobs, self.scheduler)
