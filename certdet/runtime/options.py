"""The options that ask for workers. This loads none of their machinery."""

from typing import Any

from certdet.core.errors import InputError, excerpt


def require_workers(jobs: Any, scheduler: Any) -> None:
    """Refuse a bad count of jobs, or an address that is not text."""
    if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {excerpt(jobs)}")
    if scheduler is not None and not isinstance(scheduler, str):
        raise InputError(f"the scheduler must be an address, not {excerpt(scheduler)}")
