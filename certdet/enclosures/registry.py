"""The methods by name, and `enclose`."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from certdet.core.budget import OutOfBudget, require_time_for
from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.enclosures import preconditioners
from certdet.enclosures.auto import auto
from certdet.enclosures.cramer import cramer
from certdet.enclosures.eigen import eigen
from certdet.enclosures.gauss import gauss
from certdet.enclosures.gerschgorin import gerschgorin
from certdet.enclosures.hadamard import hadamard
from certdet.enclosures.moment import moment
from certdet.enclosures.monotone import monotone
from certdet.enclosures.preconditioners import Preconditioner
from certdet.enclosures.rump import rump
from certdet.enclosures.scaling import equilibrated
from certdet.rigorous.arrays import IntervalArray
from certdet.rigorous.mpfr_intervals import MpfrInterval
from certdet.rigorous.preconditioning import Preconditioned
from certdet.rigorous.rounding import Breakdown

Ends = tuple[Fraction, Fraction]

_MONO_ROUNDS = 30


class Enclosure(Interval):
    """An Interval that holds every member's determinant.

    `method` names its method. `reason` says why that broke down, if the interval is unbounded.
    """

    method: str
    reason: str | None

    def __init__(self, lower: Any, upper: Any, method: str, reason: str | None = None) -> None:
        super().__init__(lower, upper)
        object.__setattr__(self, "method", method)
        object.__setattr__(self, "reason", reason)

    def to_json(self) -> dict[str, Any]:
        """The object that `certdet enclose --json` prints."""
        reason = {"reason": self.reason} if self.reason else {}
        return {"method": self.method} | super().to_json() | reason


def _combined(
    base: Callable[[IntervalArray], MpfrInterval], prepare: Preconditioner, matrix: IntervalMatrix
) -> Ends:
    require_time_for(matrix.order)
    box, divisor = prepare(matrix)
    return (base(box) / divisor).fractions()


def _mono(matrix: IntervalMatrix) -> Ends:
    """Where the box is not proved regular no entry can be fixed, and `auto` stands in."""
    require_time_for(matrix.order)
    with suppress(Breakdown):
        box, exponent = equilibrated(matrix)
        return monotone(box, Preconditioned(box.ball()), _MONO_ROUNDS).scaled(exponent).fractions()
    return auto(matrix)


def _moment(matrix: IntervalMatrix) -> Ends:
    require_time_for(matrix.order)
    return moment(matrix).fractions()


_BASES = {"GE": gauss, "CRAM": cramer, "HAD": hadamard, "GERSCH": gerschgorin, "RUMP": rump}
_SUFFIXES = {
    "": preconditioners.plain,
    "inv": preconditioners.inverse,
    "lu": preconditioners.lu,
    "ldl": preconditioners.ldl,
}
_FUNCTIONS: dict[str, Callable[[IntervalMatrix], Ends]] = {
    "auto": auto,
    **{
        name + suffix: partial(_combined, base, prepare)
        for name, base in _BASES.items()
        for suffix, prepare in _SUFFIXES.items()
    },
    "EIG": lambda matrix: eigen(matrix).fractions(),
    "MONO": _mono,
    "MOMENT": _moment,
}
_SPELLINGS = {name.lower(): name for name in _FUNCTIONS}

METHODS = tuple(_FUNCTIONS)
"""The names that `enclose` takes."""

CHOICES = (
    f"auto, EIG, MONO, MOMENT, or one of {', '.join(_BASES)}, alone or followed by inv, lu or ldl"
)


def method_name(method: Any) -> str:
    """The name in METHODS that `method` spells, in any letter case."""
    if isinstance(method, str) and method.lower() in _SPELLINGS:
        return _SPELLINGS[method.lower()]
    raise InputError(f"unknown method {excerpt(method)}; choose {CHOICES}")


@guarded
def enclose(A: IntervalMatrix, method: str = "auto", *, preconditioner: Any = None) -> Enclosure:
    """An interval that holds the determinant of every member of A, in polynomial time.

    `auto` is always finite. Another method may break down; the interval is then unbounded, and its
    `reason` says why.

    Args:
        A: A box.
        method: One of METHODS, in any letter case.
        preconditioner: As for `certdet.enclose`.

    Raises:
        InputError: For bad input, and if the hypothesis of `EIG` or an `ldl` method fails.

    >>> import certdet
    >>> A = certdet.IntervalMatrix.from_midrad([[1, 2, 3], [4, 6, 7], [5, 9, 8]], "0.1")
    >>> certdet.hull(A).interval in certdet.enclosures.enclose(A, "GEinv")
    True
    """
    matrix, name = require_matrix(A), method_name(method)
    function = _FUNCTIONS[name]
    if preconditioner is not None:
        if name not in _BASES:
            raise InputError(f"a preconditioner goes with {', '.join(_BASES)}, not with {name}")
        if isinstance(preconditioner, str) and preconditioner.lower() in _SUFFIXES:
            return enclose(matrix, name + preconditioner)
        prepare = preconditioners.from_pair(preconditioner, matrix.order)
        function = partial(_combined, _BASES[name], prepare)
    try:
        return Enclosure(*function(matrix), name)
    except OutOfBudget:
        return Enclosure(-math.inf, math.inf, name, "it was stopped before it could finish")
    except Breakdown as error:
        return Enclosure(-math.inf, math.inf, name, str(error))
