"""Code that reproduces a finding in the target's own language, without certdet."""

import inspect
import re
import shlex
import struct
from fractions import Fraction

import numpy as np

from certdet.auditing.bounds import from_matrix
from certdet.auditing.determinant import adapters
from certdet.auditing.findings import Finding
from certdet.auditing.targets.protocol import request_line
from certdet.auditing.targets.resolving import Target
from certdet.core.interval import Interval

_BYTES = ">d"


def snippet(target: Target, finding: Finding) -> dict[str, str]:
    """The `language` and the `code`."""
    box = from_matrix(finding.matrix)
    if target.sort == "command":
        line = shlex.quote(request_line(1, box).strip())
        language, lines = "sh", [f"echo {line} | {target.name}"]
    elif target.sort == "octave":
        ends = [";\n         ".join(map(", ".join, _literals(end, "octave"))) for end in box]
        language, lines = "octave", ["pkg load interval"]
        lines += [
            f"lower = [{ends[0]}];",
            f"upper = [{ends[1]}];",
            "d = det (infsup (lower, upper))",
        ]
    else:
        preamble, call = _python_call(target, finding)
        rows = [
            ",\n                  ".join(f"[{', '.join(r)}]" for r in _literals(x)) for x in box
        ]
        language, lines = "python", ["import numpy as np", preamble, ""]
        lines += [f"lower = np.array([{rows[0]}], dtype=float)"]
        lines += [f"upper = np.array([{rows[1]}], dtype=float)", f"print({call})"]
    if finding.determinant is not None:
        lines.append(f"# a member's determinant is {_about(finding.determinant)}")
    return {"language": language, "code": "\n".join(lines) + "\n"}


def _about(value: Fraction) -> str:
    low, high = str(Interval(value, value)).strip("[]").split(", ")
    return low if low == high else f"strictly between {low} and {high}"


def _literals(values: np.ndarray, language: str = "python") -> list[list[str]]:
    """Numbers that are read without rounding, as a library may change the rounding mode."""

    def literal(value: float) -> str:
        if Fraction(repr(value)) == value:
            return repr(value).removesuffix(".0")
        if language == "octave":
            return f'hex2num("{struct.pack(_BYTES, value).hex()}")'
        digits = re.sub(r"\.?0*p", "p", value.hex())
        return f'float.fromhex("{digits}")'

    return [list(map(literal, row)) for row in values.tolist()]


def _python_call(target: Target, finding: Finding) -> tuple[str, str]:
    if target.sort == "library":
        adapter = adapters.ADAPTERS[target.name][1]
        source = re.sub(r" +# type:.*", "", inspect.getsource(adapter))
        return f"\n{source.rstrip()}", f"{adapter.__name__}(lower, upper)"
    module, _, name = target.name.partition(":")
    if target.sort == "method":
        matrix = f"certdet.IntervalMatrix(lower, upper, symmetric={finding.matrix.symmetric})"
        call = f"hull({matrix})" if name == "hull" else f"enclose({matrix}, method={name!r})"
        return "import certdet", f"certdet.{call}"
    if target.sort == "function":
        if all(part.isidentifier() for part in module.split(".")):
            return f"import {module}", f"{module}.{name}(lower, upper)"
        return (
            "from importlib import import_module",
            f"import_module({module!r}).{name}(lower, upper)",
        )
    name = target.name if target.name.isidentifier() else "function"
    return f"# {name} is the function that was audited", f"{name}(lower, upper)"
