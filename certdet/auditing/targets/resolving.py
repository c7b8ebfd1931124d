"""What is audited: a built-in name, a Python function or a program."""

import inspect
import numbers
import os
import pickle
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from certdet.auditing.determinant import adapters
from certdet.auditing.targets import worker
from certdet.core.errors import InputError, excerpt

DEFAULT_CASES = 3000
CASE_TIMEOUT = 10.0
START_TIMEOUT = 30.0

_PACKAGES = {"flint": "python-flint", "mpmath": "mpmath", "codac": "codac"}
_OCTAVE_ADVICE = (
    "Install Octave and its interval package: `apt install octave octave-interval`, "
    "or `pkg install -forge interval` inside Octave"
)
_OCTAVE_CASES = 2000  # with few large orders, about a minute's worth

BUILT_IN = ("octave", *adapters.ADAPTERS)


@dataclass(frozen=True)
class Target:
    """How to start an implementation, and what to allow it."""

    name: str
    sort: Literal["library", "octave", "method", "function", "object", "command"]
    command: tuple[str, ...] = ()
    """Empty for a target that runs in certdet's Python worker."""
    setup: bytes = b""
    """The line that tells the worker what to load."""
    function: Callable[..., Any] | None = field(default=None, repr=False)
    """A function of this process, to be run in a fork if the worker cannot load it."""
    advice: str = ""
    """What to do if it does not start."""
    folder: str = field(default_factory=os.getcwd)
    """Where it runs, also on any worker of a cluster that has this folder."""
    domain: str = "general"
    cases: int = DEFAULT_CASES
    case_timeout: float = CASE_TIMEOUT
    start_timeout: float = START_TIMEOUT

    @property
    def packed(self) -> bool:
        """Whether one of certdet's adapters is at the other end."""
        return self.sort != "command"

    def program(self) -> Sequence[str]:
        return self.command or (sys.executable, "-P", "-u", worker.__file__)

    def portable(self) -> "Target":
        """The same target, fit to be sent to a worker."""
        if self.function is not None and not self.setup:
            raise InputError(f"{self.name} cannot be pickled, so it can only run as one job")
        return replace(self, function=None)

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


def resolve(target: Any, command: Any, domain: str | None) -> Target:
    """The target that the user named. `domain` is None if they left it to the target."""
    if os.name != "posix":
        raise InputError("an audit needs Linux, macOS or another POSIX system; on Windows use WSL")
    if (target is None) == (command is None):
        raise InputError("an audit needs either a target or a command to run, and not both")
    if isinstance(target, str) and target.startswith("certdet:"):
        return _own_method(target, domain)
    if command is not None:
        found = _command(command)
    elif callable(target):
        found = _object(target)
    else:
        found = _named(target)
    return replace(found, domain=domain or "general")


def _setup(source: Any) -> bytes:
    path = [os.path.abspath(folder) for folder in ("", *sys.path)]
    return pickle.dumps((path, source)).hex().encode() + b"\n"


def _named(name: Any) -> Target:
    if name == "octave":
        program = shutil.which("octave-cli") or shutil.which("octave")
        if program is None:
            raise InputError(f"cannot start octave: it is not on the PATH. {_OCTAVE_ADVICE}")
        script = str(Path(adapters.__file__).with_name("octave_target.m"))
        command = (program, "--no-init-file", "--no-history", "--quiet", script)
        return Target(name, "octave", command, advice=_OCTAVE_ADVICE, cases=_OCTAVE_CASES)
    if name in BUILT_IN:
        module = adapters.ADAPTERS[name][0]
        setup = _setup((adapters.__name__, "library", name))
        advice = f"Install it with `pip install {_PACKAGES[module]}`"
        return Target(name, "library", setup=setup, advice=advice)
    if isinstance(name, str) and (match := re.fullmatch(r"([\w./-]+):([\w.]+)", name)):
        module = match[1].removeprefix("./").removesuffix(".py").replace("/", ".")
        return Target(f"{module}:{match[2]}", "function", setup=_setup((module, match[2], None)))
    raise InputError(
        f"unknown target {excerpt(name)}: name one of {', '.join(BUILT_IN)}, certdet:METHOD "
        "or module:function, or give a command"
    )


def _own_method(name: str, domain: str | None) -> Target:
    from certdet.auditing.cases.domains import DOMAINS
    from certdet.enclosures import METHODS

    known = {method.lower(): method for method in ("auto", *METHODS, "hull")}
    method = known.get(name.removeprefix("certdet:").lower())
    if method is None:
        raise InputError(f"unknown target {excerpt(name)}: the methods are {', '.join(METHODS)}")
    domain = domain or ("symmetric" if method.upper().startswith("EIG") else "general")
    setup = _setup((adapters.__name__, "own_method", (method, DOMAINS[domain].symmetric)))
    # A first call may have to compile.
    return Target(f"certdet:{method}", "method", setup=setup, domain=domain, case_timeout=120)


def _command(command: Any) -> Target:
    try:
        words = shlex.split(command) if isinstance(command, str) else list(map(os.fspath, command))
        name = shlex.join(words)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot read the command {excerpt(command)}: {error}") from None
    if not words or "\0" in name:
        raise InputError(f"the command {excerpt(name)} names no program")
    return Target(name, "command", tuple(words))


def _object(function: Callable[..., Any]) -> Target:
    name = getattr(function, "__name__", None) or type(function).__name__
    try:
        setup = _setup(_pickled(function))
    except Exception:  # whatever an object of the user's may raise
        setup = b""
    return Target(name, "object", setup=setup, function=function)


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
