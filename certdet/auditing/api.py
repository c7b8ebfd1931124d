"""The public `audit`: checks its arguments, and puts the parts together."""

import numbers
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from typing import Any

from certdet.auditing.asking import Cases, ask_each, ask_on_workers, until_hopeless
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence
from certdet.auditing.collecting import Collector
from certdet.auditing.determinant.judging import NODE_LIMIT, Judge
from certdet.auditing.reports import Outputs
from certdet.auditing.result import DEFAULT_FAIL_ON, FAILURES, AuditResult
from certdet.auditing.saved_reports import Replay, load_replay
from certdet.auditing.targets.connection import Connection
from certdet.auditing.targets.resolving import resolve
from certdet.core.budget import DEFAULT_TIME_LIMIT, Budget
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded

DEFAULT_MAX_SIZE = 30
_LARGEST_SIZE = 500


@guarded
def audit(
    target: str | Callable[..., Any] | None = None,
    *,
    command: str | Sequence[StrPath] | None = None,
    cases: int | None = None,
    seed: int = 0,
    max_size: int = DEFAULT_MAX_SIZE,
    domain: str | None = None,
    families: str | Iterable[str] | None = None,
    replay: StrPath | None = None,
    report: StrPath | Iterable[StrPath] | None = None,
    findings: StrPath | None = None,
    certificates: StrPath | None = None,
    fail_on: str | Iterable[str] = DEFAULT_FAIL_ON,
    shrink: bool = True,
    case_timeout: float | None = None,
    start_timeout: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> AuditResult:
    """Ask an implementation about seeded boxes, and judge each answer exactly.

    `target` is a function `(lower, upper) -> (lo, hi)` of float64 arrays, or a name as on the
    command line; `command` starts a program in its place. Either runs in a process of its own.
    The other arguments are the options of `certdet audit`, which docs/audit.md describes. No file
    is written unless `report`, `findings` or `certificates` asks for it.

    Raises InputError for bad arguments, and if the target cannot start.
    """
    seed = _whole("the seed", seed)
    max_size = _whole("the largest order", max_size, 1, _LARGEST_SIZE)
    jobs = _whole("the number of jobs", jobs, 1)
    failing = _names("outcome", fail_on, FAILURES)
    Budget(time_limit, node_limit)
    if domain is not None and (not isinstance(domain, str) or domain not in DOMAINS):
        raise InputError(f"unknown domain {excerpt(domain)}: choose from {', '.join(DOMAINS)}")
    earlier = None if replay is None else load_replay(replay)
    if earlier is not None:
        domain = _replay_domain(earlier, domain)
        if target is None and command is None and (target := earlier.target) is None:
            raise InputError(f"name the target too: certdet runs no code that {replay} names")
    chosen = resolve(target, command, domain).with_timeouts(case_timeout, start_timeout)
    count = chosen.cases if cases is None else _whole("the number of cases", cases, 1)
    names = _families(families, chosen.domain)
    source: Cases = CaseSequence(seed, max_size, chosen.domain, names, chosen.sort == "octave")
    if earlier is not None:
        source, count = earlier.cases, len(earlier.cases)
    reports = [report] if isinstance(report, str | os.PathLike) else list(report or ())
    outputs = Outputs(reports, findings, certificates, keep=replay)
    nodes = NODE_LIMIT if node_limit is None else node_limit
    judge = Judge(DOMAINS[chosen.domain].symmetric, time_limit, nodes)
    settings = {"domain": chosen.domain, "seed": seed, "max_size": max_size}
    settings |= {"replay": earlier is not None, "fail_on": failing}
    may_give_up = cases is None and earlier is None
    with Connection(chosen) as connection:
        if jobs > 1 or scheduler is not None:
            outcomes = ask_on_workers(
                connection, judge, source, count, may_give_up, jobs, scheduler
            )
        else:
            outcomes = ask_each(connection, judge, source, range(count))
        with closing(outcomes):
            run = Collector(connection, judge, settings, outputs.save)
            awaited = until_hopeless(outcomes) if may_give_up else outcomes
            result = run.complete(awaited, count, shrink and earlier is None)
    outputs.certify(result)
    return result


def _whole(name: str, value: Any, least: int | None = None, most: int | None = None) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise InputError(f"{name} must be an integer, not {excerpt(value)}")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {excerpt(value)}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most}, not {excerpt(value)}")
    return int(value)


def _names(what: str, given: Any, known: Collection[str]) -> list[str]:
    """Names from a list, or from text with commas, in the order of `known`."""
    pieces = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [name.strip() for piece in pieces for name in str(piece).split(",")]
    for name in names:
        if name not in known:
            raise InputError(f"unknown {what} {excerpt(name)}: choose from {', '.join(known)}")
    return [name for name in known if name in names]


def _families(given: Any, domain: str) -> tuple[str, ...]:
    possible = DOMAINS[domain].families or tuple(FAMILIES)
    return tuple(_names("family", given, possible)) if given else possible


def _replay_domain(earlier: Replay, domain: str | None) -> str:
    domain = domain or earlier.domain
    if domain != earlier.domain:
        for number, _, box in earlier.cases:
            if not DOMAINS[domain].holds(box):
                raise InputError(f"finding {number + 1} is not known to be in the domain {domain}")
    return domain
