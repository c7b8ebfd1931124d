"""The public `audit`: checks its arguments, and puts the parts together."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import ExitStack, closing
from numbers import Integral
from typing import Any

from certdet.auditing.asking import ask_each, ask_on_workers, until_hopeless
from certdet.auditing.baseline import Baseline
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.sequence import CaseSequence
from certdet.auditing.collecting import Collector
from certdet.auditing.judge import NODE_LIMIT, Judge
from certdet.auditing.precision import BINARY64, PRECISIONS
from certdet.auditing.problem import Cases, Problem, Terms
from certdet.auditing.problems import PROBLEMS
from certdet.auditing.reports import NewFile, Outputs
from certdet.auditing.reproducers import LANGUAGES, language_of
from certdet.auditing.result import BASELINE_FAIL_ON, DEFAULT_FAIL_ON, FAILURES, AuditResult
from certdet.auditing.saved_reports import load_report, one_of
from certdet.auditing.settings import Settings
from certdet.auditing.targets.connection import Connection
from certdet.auditing.targets.readings import NUMBERS, NumberReader
from certdet.auditing.targets.resolving import Target, resolve
from certdet.core.budget import DEFAULT_TIME_LIMIT, Budget, current_watcher
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded

DEFAULT_MAX_SIZE = 30
_LARGEST_SIZE = 500


@guarded
def audit(
    target: str | Callable[..., Any] | None = None,
    *,
    of: str | None = None,
    command: str | Sequence[StrPath] | None = None,
    cases: int | None = None,
    seed: int = 0,
    max_size: int = DEFAULT_MAX_SIZE,
    domain: str | None = None,
    families: str | Iterable[str] | None = None,
    replay: StrPath | None = None,
    report: StrPath | Iterable[StrPath] | None = None,
    findings: StrPath | NewFile | None = None,
    certificates: StrPath | None = None,
    baseline: StrPath | None = None,
    python: StrPath | None = None,
    precision: str | None = None,
    numbers: str | None = None,
    language: str | None = None,
    fail_on: str | Iterable[str] | None = None,
    shrink: bool = True,
    case_timeout: float | None = None,
    start_timeout: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    node_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> AuditResult:
    """Ask an implementation about seeded boxes, and judge each answer exactly.

    docs/reference/audit.md has the details.

    Args:
        target: A function `(lower, upper) -> (lo, hi)` of float64 arrays, or a name as on the
            command line. It runs in a process of its own.
        of: "determinant", unless this or a replayed file says "solution", "inverse" or
            "eigenvalues". Then `lo` and `hi` are arrays, and a solver also takes `rhs_lower,
            rhs_upper`.
        command: Starts a program, in place of a target.
        cases, seed, max_size: How many cases, which, and up to what order.
        domain, families, precision: What the target promises to handle; only such cases; and
            "binary32" for ends of that kind.
        replay: Saved findings to run again.
        report, findings, certificates: Files for reports (.html, .md, .json or .xml), a file for
            the findings, and a folder for their proofs. Nothing else is written.
        baseline: A saved report, whose classes of finding are known and do not fail the audit.
        python: The interpreter that runs a Python target.
        numbers, language: How a program's decimals are read, and the language of its reproducers.
        fail_on: What fails the audit, of "unsound", "timeout", "error" and "uninformative".
        shrink: Whether findings are cut down.
        case_timeout, start_timeout: Seconds for one answer, and for the target's start.
        time_limit, node_limit, jobs, scheduler: As for `hull`; the limits are for judging one case.

    Raises:
        InputError: For bad arguments, if the target cannot start, and if another run is writing one
            of the files. If only a file could not be written, it is a NotSaved, whose `result` is
            the report.

    >>> result = audit("flint", cases=20, max_size=3)
    >>> result.sound, result.unsound, bool(result)
    (20, 0, True)
    >>> audit("flint", of="solution", cases=20, max_size=3).unsound
    0
    """
    seed = _whole("the seed", seed)
    max_size = _whole("the largest order", max_size, 1, _LARGEST_SIZE)
    jobs = _whole("the number of jobs", jobs, 1)
    if fail_on is None:
        fail_on = DEFAULT_FAIL_ON if baseline is None else BASELINE_FAIL_ON
    failing = _names("outcome", fail_on, FAILURES)
    Budget(time_limit, node_limit)
    for what, name, known in (
        ("quantity", of, PROBLEMS),
        ("domain", domain, DOMAINS),
        ("precision", precision, PRECISIONS),
        ("reading of numbers", numbers, NUMBERS),
        ("language", language, LANGUAGES),
    ):
        if name is not None:
            one_of(what, name, known)

    earlier = None if replay is None else load_report(replay, of)
    problem = PROBLEMS[of or "determinant"] if earlier is None else earlier.problem
    if domain not in (None, *problem.domains):
        raise InputError(f"--of {problem.name} needs --domain {' or '.join(problem.domains)}")
    if earlier is not None:
        if not earlier.cases:
            raise InputError(f"{replay}: it holds no findings")
        domain, precision = domain or earlier.domain, precision or earlier.precision.name
        numbers = numbers or (None if command is None else earlier.numbers)
        earlier.require_cases_within(domain, PRECISIONS[precision])
        if target is None and command is None and (target := earlier.target) is None:
            raise InputError(f"name the target too: certdet runs no code that {replay} names")

    number_format = PRECISIONS[precision or BINARY64.name]
    chosen = resolve(problem, target, command, domain, NumberReader(numbers, number_format))
    chosen = chosen.with_timeouts(case_timeout, start_timeout)
    if python is not None:
        chosen = chosen.with_python(python)
    settings = Settings(
        of=problem.name,
        domain=chosen.domain,
        precision=number_format,
        numbers=_for_programs(chosen, "--numbers", numbers),
        seed=seed,
        max_size=max_size,
        replay=earlier is not None,
        fail_on=failing,
        language=_for_programs(chosen, "--language", language) or language_of(chosen),
    )
    known_findings = (
        None if baseline is None else Baseline(load_report(baseline, problem.name), settings)
    )

    count = chosen.cases if cases is None else _whole("the number of cases", cases, 1)
    names, is_slow = _families(families, problem, chosen.domain), chosen.sort == "octave"
    matrices = CaseSequence(seed, max_size, chosen.domain, names, is_slow, number_format)
    source: Cases = problem.cases(matrices)
    if earlier is not None:
        source, count = earlier.cases, len(earlier.cases)
    nodes = NODE_LIMIT if node_limit is None else node_limit
    judge = Judge(problem, Terms(chosen.domain, number_format, time_limit, nodes))
    may_give_up = cases is None and earlier is None

    reports = [report] if isinstance(report, str | os.PathLike) else list(report or ())
    read = ((replay, "the findings that are replayed"), (baseline, "the baseline"))
    with ExitStack() as stack:
        inputs = {path: content for path, content in read if path is not None}
        outputs = Outputs(stack, reports, findings, certificates, inputs)
        connection = stack.enter_context(Connection(chosen))
        if jobs > 1 or scheduler is not None:
            judged = ask_on_workers(connection, judge, source, count, may_give_up, jobs, scheduler)
        else:
            judged = ask_each(connection, judge, source, range(count))
        stack.enter_context(closing(judged))
        collector = Collector(connection, judge, settings, known_findings, outputs)
        awaited = until_hopeless(judged) if may_give_up else judged
        return collector.complete(awaited, count, shrink and earlier is None)


def _for_programs(target: Target, option: str, value: str | None) -> str | None:
    """The value of an option that only `--command` uses. With another target, a note says so."""
    if value is None or target.sort == "command":
        return value
    current_watcher().note(f"{option} has no effect on {target.name}: it is for --command")
    return None


def _whole(name: str, value: Any, least: int | None = None, most: int | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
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
        one_of(what, name, known)
    return [name for name in known if name in names]


def _families(given: Any, problem: Problem, domain: str) -> tuple[str, ...]:
    possible = DOMAINS[domain].families or tuple(problem.families)
    return tuple(_names("family", given, possible)) if given else possible
