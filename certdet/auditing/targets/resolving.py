"""What is audited: a built-in name, a Python function or a program."""

import inspect
import json
import numbers
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.problem import Library, Problem
from certdet.auditing.targets import worker
from certdet.auditing.targets.protocol import Encoding
from certdet.auditing.targets.readings import NumberReader
from certdet.core.errors import InputError, excerpt

CASE_TIMEOUT = 10.0
START_TIMEOUT = 30.0

_OCTAVE_ADVICE = (
    "Install Octave and its interval package: `apt install octave octave-interval`, "
    "or `pkg install -forge interval` inside Octave"
)
_OCTAVE_SHARE = 2 / 3  # of the usual number of cases, as Octave is slow
_WORKER_NUMBERS = NumberReader("exact", hexadecimal_ratios=True)


@dataclass(frozen=True)
class Target:
    """How to start an implementation, and what to allow it."""

    name: str
    sort: Literal["library", "octave", "method", "function", "object", "command"]
    problem: Problem
    command: tuple[str, ...] = ()
    """Empty for a target that runs in certdet's Python worker."""
    source: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What the worker loads. Empty for a function that cannot be pickled."""
    python: str | None = None
    """The worker's interpreter, if it is not certdet's own."""
    reader: NumberReader = _WORKER_NUMBERS
    function: Callable[..., Any] | None = field(default=None, repr=False)
    """A function of this process, to be run in a fork if the worker cannot load it."""
    advice: str = ""
    """What to do if it does not start."""
    folder: str = field(default_factory=os.getcwd)
    """Where it runs, also on any worker of a cluster that has this folder."""
    path: Sequence[str] = field(default_factory=lambda: list(map(os.path.abspath, sys.path)))
    """Where a worker in certdet's own interpreter looks for modules."""
    domain: str = "general"
    case_timeout: float = CASE_TIMEOUT
    start_timeout: float = START_TIMEOUT

    @property
    def cases(self) -> int:
        """How many to ask by default."""
        return round(self.problem.default_cases * (_OCTAVE_SHARE if self.sort == "octave" else 1))

    @property
    def encoding(self) -> Encoding:
        """How the ends are sent. A program that means its decimals exactly may read them so."""
        if self.sort != "command":
            return "packed"
        return "exact" if self.reader.numbers == "exact" else "shortest"

    def program(self) -> Sequence[str]:
        return self.command or (self.python or sys.executable, "-u", worker.__file__)

    def setup_line(self, with_versions: bool) -> bytes:
        """What the worker reads first. Other targets get no such line."""
        if self.command:
            return b""
        axes = [operand.axes for operand in self.problem.operands for _ in ("lower", "upper")]
        path = [self.folder, *(() if self.python else self.path)]
        setup = {**self.source, "axes": axes, "path": path, "versions": with_versions}
        setup["answer_axes"] = self.problem.answer_axes
        return json.dumps(setup).encode() + b"\n"

    def portable(self) -> "Target":
        """The same target, fit to be sent to a worker."""
        if self.function is not None and not self.source:
            raise InputError(f"{self.name} cannot be pickled, so it can only run as one job")
        return replace(self, function=None)

    def with_python(self, python: Any) -> "Target":
        """The same target, in another interpreter."""
        if self.sort not in ("library", "function"):
            raise InputError(
                f"--python is for a Python library or module:function, and not for {self.name}"
            )
        # A link is kept as it is: that is how an interpreter knows its virtual environment.
        found = shutil.which(python) if isinstance(python, str | os.PathLike) else None
        if found is None:
            raise InputError(f"--python: {excerpt(python, 200)} is not a program that can be run")
        advice = "That interpreter needs NumPy and the library, and no certdet"
        return replace(self, python=os.path.abspath(found), advice=advice)

    def with_timeouts(self, case: Any, start: Any) -> "Target":
        for name, seconds in (("case", case), ("start", start)):
            if seconds is not None and not (
                isinstance(seconds, numbers.Real) and float(seconds) > 0
            ):
                raise InputError(f"the {name} timeout must be above 0, not {excerpt(seconds)}")
        return replace(
            self,
            case_timeout=float(case or self.case_timeout),
            start_timeout=float(start or self.start_timeout),
        )


def resolve(
    problem: Problem, target: Any, command: Any, domain: str | None, reader: NumberReader
) -> Target:
    """The target that the user named. `domain` is None if they left it to the target.

    `reader` is for the numbers of a program; certdet's own adapters need no such choice.
    """
    if os.name != "posix":
        raise InputError("an audit needs Linux, macOS or another POSIX system; on Windows use WSL")
    if (target is None) == (command is None):
        raise InputError("an audit needs either a target or a command to run, and not both")
    if isinstance(target, str) and target.startswith("certdet:"):
        return _own_method(problem, target, domain)
    if command is not None:
        found = _command(problem, command, reader)
    elif callable(target):
        found = _object(problem, target)
    else:
        found = _named(problem, target)
    return replace(found, domain=domain or problem.domains[0])


def _named(problem: Problem, name: Any) -> Target:
    routine = problem.built_in.get(name) if isinstance(name, str) else None
    if isinstance(routine, Library):
        source = _in_file(routine.adapter) | {"library": routine.module}
        source |= {"keywords": dict(routine.keywords)} if routine.keywords else {}
        advice = f"Install it with `pip install {routine.package}`"
        return Target(name, "library", problem, source=source, advice=advice)
    if routine is not None:
        program = shutil.which("octave-cli") or shutil.which("octave")
        if program is None:
            raise InputError(f"cannot start {name}: it is not on the PATH. {_OCTAVE_ADVICE}")
        options = ("--no-init-file", "--no-history", "--quiet")
        command = (program, *options, str(routine.script), *routine.arguments)
        found = Target(name, "octave", problem, command, reader=NumberReader("binary64"))
        return replace(found, advice=_OCTAVE_ADVICE)
    if isinstance(name, str) and (match := re.fullmatch(r"([\w./-]+):([\w.]+)", name)):
        module = match[1].removeprefix("./").removesuffix(".py").replace("/", ".")
        source = {"module": module, "name": match[2]}
        return Target(f"{module}:{match[2]}", "function", problem, source=source)
    raise InputError(
        f"unknown target {excerpt(name)}{_of(problem)}: name one of {', '.join(problem.built_in)}, "
        "certdet:METHOD or module:function, or give a command"
    )


def _of(problem: Problem) -> str:
    return f" for --of {problem.name}" if problem.answer_axes else ""


def _in_file(adapter: Callable[..., Any]) -> dict[str, Any]:
    return {"file": inspect.getfile(adapter), "name": adapter.__name__}


def _own_method(problem: Problem, name: str, domain: str | None) -> Target:
    known = {method.lower(): method for method in problem.own_methods}
    method = known.get(name.removeprefix("certdet:").lower())
    if method is None:
        names = ", ".join(problem.own_methods)
        raise InputError(f"unknown target {excerpt(name)}{_of(problem)}: the methods are {names}")
    domain = domain or ("symmetric" if method.upper().startswith("EIG") else problem.domains[0])
    keywords = {"method": method, "symmetric": DOMAINS[domain].symmetric}
    source = _in_file(problem.own_method) | {"library": "certdet", "keywords": keywords}
    found = Target(f"certdet:{method}", "method", problem, source=source, domain=domain)
    return replace(found, case_timeout=120)  # a first call may have to compile


def _command(problem: Problem, command: Any, reader: NumberReader) -> Target:
    try:
        words = shlex.split(command) if isinstance(command, str) else list(map(os.fspath, command))
        name = shlex.join(words)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot read the command {excerpt(command)}: {error}") from None
    if not words or "\0" in name:
        raise InputError(f"the command {excerpt(name)} names no program")
    return Target(name, "command", problem, tuple(words), reader=reader)


def _object(problem: Problem, function: Callable[..., Any]) -> Target:
    name = getattr(function, "__name__", None) or type(function).__name__
    try:
        source = {"pickle": _pickled(function).hex()}
    except Exception:  # whatever an object of the user's may raise
        source = {}
    return Target(name, "object", problem, source=source, function=function)


def _pickled(function: Callable[..., Any]) -> bytes:
    """The function, with the present values of its globals unless it is of an installed package."""
    import cloudpickle

    module = inspect.getmodule(getattr(function, "func", function))
    source = Path(getattr(module, "__file__", None) or "site-packages")
    installed = {"site-packages", "dist-packages"} & set(source.parts)
    if (
        module is None
        or installed
        or module.__name__ in cloudpickle.list_registry_pickle_by_value()
    ):
        return cloudpickle.dumps(function)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(function)
    finally:
        cloudpickle.unregister_pickle_by_value(module)
