"""Code that shows a finding in the target's own language, without certdet.

It holds the case as literals, calls the target, and prints what the answer should have held. How a
program calls its library is not known here, so the code for one runs that program.
"""

import inspect
import os
import re
import shlex
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from certdet.auditing.findings import Finding
from certdet.auditing.problem import Library, OctaveRoutine
from certdet.auditing.targets.protocol import request_line
from certdet.auditing.targets.resolving import Target

LANGUAGES = {"python": "Python", "octave": "Octave", "julia": "Julia", "c++": "C++"}

_SIGNS = {
    "python": r"python[\d.]*|.*\.py",
    "octave": r"octave(-cli)?|.*\.m",
    "julia": r"julia|.*\.jl",
}
_ADVICE = "This runs the audited program. To do without it, call the library here."

Arrays = dict[str, np.ndarray]


def language_of(target: Target) -> str:
    """That of the command's interpreter or script; C++ for a compiled program; else Python."""
    if target.sort != "command":
        return "octave" if target.sort == "octave" else "python"
    program, *arguments = target.command
    try:
        with open(os.path.join(target.folder, program), "rb") as file:
            start = file.readline(200)
    except OSError:  # it is on the PATH, as interpreters are
        start = b"#!"
    is_script = start.startswith(b"#!")
    for word in [*target.command, *(os.fsdecode(start[2:]).split() if is_script else ())]:
        for language, sign in _SIGNS.items():
            if re.fullmatch(sign, os.path.basename(word)):
                return language
    runs_a_file = any(re.search(r"\.[a-z]+$", word) for word in arguments)
    return "python" if is_script or runs_a_file else "c++"


def reproducer(target: Target, finding: Finding, language: str) -> dict[str, str]:
    """The `language` and the `code`."""
    arrays: Arrays = {}
    for operand, bounds in zip(target.problem.operands, finding._inputs, strict=True):
        arrays |= {operand.lower: bounds.lower, operand.upper: bounds.upper}
    lines = _WRITERS[language](target, finding, arrays)
    return {"language": language, "code": "\n".join(lines) + "\n"}


def snippet(target: Target, finding: Finding) -> dict[str, str]:
    """As `reproducer`, but for a program it is one line of the protocol, for a shell."""
    if target.sort != "command":
        return reproducer(target, finding, language_of(target))
    line = shlex.quote(request_line(1, finding._inputs, target.encoding).strip())
    lines = [f"echo {line} | {target.name}", *(f"# {text}" for text in _truth(finding))]
    return {"language": "sh", "code": "\n".join(lines) + "\n"}


def _truth(finding: Finding) -> list[str]:
    """What an unsound answer should have held. The text needs no escaping."""
    return [] if finding.witness is None else [f"a member's {finding._number} is {finding._missed}"]


def _python(target: Target, finding: Finding, arrays: Arrays) -> list[str]:
    def number(value: float) -> str:
        digits = re.sub(r"\.?0*p", "p", value.hex())
        return _unrounded(value, f'float.fromhex("{digits}")')

    literals = [
        _assignment(f"{name} = np.array(", values, number, "[]", ", dtype=float)")
        for name, values in arrays.items()
    ]
    names = ", ".join(arrays)
    if target.sort == "command":
        preamble, call = (
            "import subprocess",
            [
                "",
                f"# {_ADVICE}",
                f'ends = [f"{{x:.{_digits(target)}g}}" for array in ({names}) for x in array.flat]',
                f'request = "1 {finding.matrix.order} " + " ".join(ends) + "\\n"',
                f"subprocess.run({list(target.command)!a}, input=request, text=True)",
            ],
        )
    else:
        preamble, expression = _python_call(target, finding, names)
        call = [f"print({expression})"]
    truth = [f'print("{text}")' for text in _truth(finding)]
    return ["import numpy as np", preamble, "", *literals, *call, *truth]


def _python_call(target: Target, finding: Finding, names: str) -> tuple[str, str]:
    """What must come first, and the call."""
    module, _, name = target.name.partition(":")
    if target.sort == "library":
        library = target.problem.built_in[target.name]
        assert isinstance(library, Library)
        return _with_source(target, library.adapter, names)
    if target.sort == "method" and target.problem.answer_axes:
        return _with_source(target, target.problem.own_method, names)
    if target.sort == "method":
        matrix = f"certdet.IntervalMatrix({names}, symmetric={finding.matrix.symmetric})"
        call = f"hull({matrix})" if name == "hull" else f"enclose({matrix}, method={name!r})"
        return "import certdet", f"certdet.{call}"
    if target.sort == "function":
        if all(part.isidentifier() for part in module.split(".")):
            return f"import {module}", f"{module}.{name}({names})"
        return "from importlib import import_module", f"import_module({module!r}).{name}({names})"
    name = target.name if target.name.isidentifier() else "function"
    return f"# {name} is the function that was audited", f"{name}({names})"


def _with_source(target: Target, adapter: Callable[..., object], names: str) -> tuple[str, str]:
    source = re.sub(r" +# type:.*", "", inspect.getsource(adapter))
    keywords = "".join(f", {key}={x!r}" for key, x in target.source.get("keywords", {}).items())
    return f"\n{source.rstrip()}", f"{adapter.__name__}({names}{keywords})"


def _octave(target: Target, finding: Finding, arrays: Arrays) -> list[str]:
    def number(value: float) -> str:
        digits = struct.pack(">d", value).hex()
        return _unrounded(value, f'hex2num("{digits}")')

    lines = [_by_rows(name, values, number, ", ") + ";" for name, values in arrays.items()]
    if target.sort == "octave":
        routine = target.problem.built_in[target.name]
        assert isinstance(routine, OctaveRoutine)
        lines = ["pkg load interval", *lines, routine.call]
    else:
        by_rows = ", ".join(f"{name}.'" for name in arrays)
        lines += [
            "",
            f"% {_ADVICE}",
            f'program = popen ({_quoted(target.name)}, "w");',
            f'fprintf (program, "1 {finding.matrix.order}%s\\n", '
            f'sprintf (" %.{_digits(target)}g", {by_rows}));',
            "pclose (program);",
        ]
    return lines + [f'disp ("{text}")' for text in _truth(finding)]


def _julia(target: Target, finding: Finding, arrays: Arrays) -> list[str]:
    literals = [
        _by_rows(name, values, repr, " ", end=";;]" if values.shape == (1, 1) else "]")
        for name, values in arrays.items()
    ]
    return [
        "using Printf",
        "",
        *literals,
        "",
        f"# {_ADVICE}",
        f'ends = [@sprintf("%.{_digits(target)}g", x) '
        f"for array in ({', '.join(arrays)}) for x in permutedims(array)]",
        f'request = IOBuffer("1 {finding.matrix.order} " * join(ends, " ") * "\\n")',
        f"run(pipeline(Cmd([{', '.join(map(_quoted, target.command))}]), stdin=request))",
        *(f'println("{text}")' for text in _truth(finding)),
    ]


def _cpp(target: Target, finding: Finding, arrays: Arrays) -> list[str]:
    literals = [
        _assignment(f"const double {name}{'[n]' * values.ndim} = ", values, repr, "{}", ";")
        for name, values in arrays.items()
    ]
    write = f'std::fprintf(program, " %.{_digits(target)}g", x);'
    loops = {
        1: "for (double x : {})",
        2: "for (auto &row : {}) for (double x : row)",
    }
    return [
        "#include <cstdio>",
        "",
        f"const int n = {finding.matrix.order};",
        *literals,
        "",
        "int main() {",
        f"    // {_ADVICE}",
        f'    std::FILE *program = popen({_quoted(target.name)}, "w");',
        '    std::fprintf(program, "1 %d", n);',
        *(f"    {loops[values.ndim].format(name)} {write}" for name, values in arrays.items()),
        '    std::fprintf(program, "\\n");',
        "    pclose(program);",
        *(f'    std::puts("{text}");' for text in _truth(finding)),
        "}",
    ]


_WRITERS = {"python": _python, "octave": _octave, "julia": _julia, "c++": _cpp}


def _digits(target: Target) -> int:
    """Enough to name a binary64 number, or to write it out in full."""
    return 767 if target.encoding == "exact" else 17


def _unrounded(value: float, otherwise: str) -> str:
    """A decimal if it needs no rounding, as a library may change an interpreter's rounding mode."""
    return repr(value).removesuffix(".0") if Fraction(repr(value)) == value else otherwise


def _assignment(
    start: str, values: np.ndarray, number: Callable[[float], str], brackets: str, end: str
) -> str:
    """An array as nested lists, a row to a line."""

    def bracketed(items: Sequence[str], separator: str) -> str:
        return brackets[0] + separator.join(items) + brackets[1]

    rows = [bracketed(list(map(number, row)), ", ") for row in np.atleast_2d(values).tolist()]
    nested = rows[0] if values.ndim == 1 else bracketed(rows, ",\n" + " " * (len(start) + 1))
    return start + nested + end


def _by_rows(
    name: str, values: np.ndarray, number: Callable[[float], str], separator: str, end: str = "]"
) -> str:
    """An array in one pair of brackets, with semicolons between its rows."""
    rows = [separator.join(map(number, row)) for row in values.reshape(len(values), -1).tolist()]
    return f"{name} = [" + (";\n" + " " * (len(name) + 4)).join(rows) + end


def _quoted(text: str) -> str:
    """A string literal that Octave, Julia and C++ read alike, whatever the text."""
    unsafe = rb"[^\w ./:=,+'-]"
    return (
        '"' + re.sub(unsafe, lambda byte: b"\\%03o" % byte[0][0], os.fsencode(text)).decode() + '"'
    )
