"""`enclose`, for a box or a model."""

import math
from typing import Any

from certdet import enclosures
from certdet.core.errors import NotApplicable, Undecided
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.enclosures import Enclosure
from certdet.enclosures.registry import method_name


@guarded
def enclose(
    A: IntervalMatrix | ParametricMatrix, method: str = "auto", *, preconditioner: Any = None
) -> Enclosure:
    """An interval that holds the determinant of every member of A, found without a search.

    On a box, `auto` is always finite. Another method may break down; the interval is then
    unbounded, and its `reason` says why.

    Args:
        A: A box or a model.
        method: One of `certdet.enclosures.METHODS`, in any letter case. A model takes only `auto`.
        preconditioner: With GE, CRAM, HAD, GERSCH or RUMP: a suffix, or a pair (B, C) of point
            matrices, either of them None. The method then works on B·A·C.

    Raises:
        InputError: For bad input, such as a model that is undefined somewhere; and if the
            hypothesis of `EIG` or an `ldl` method fails.

    >>> print(enclose(ParametricMatrix([["t", 1], [1, "t"]], {"t": (2, 3)})))
    [3, 8]
    """
    if not isinstance(A, ParametricMatrix):
        return enclosures.enclose(A, method, preconditioner=preconditioner)
    if method_name(method) != "auto" or preconditioner is not None:
        raise NotApplicable("a model takes only the method auto, and no preconditioner")
    from certdet.exact.parametric.definedness import prove_defined
    from certdet.exact.parametric.quick_bounds import quick_model_brackets

    try:
        prove_defined(A)
        ends = quick_model_brackets(A, prove=False)
    except Undecided as doubt:
        return Enclosure(-math.inf, math.inf, "auto", str(doubt))
    finite = all(end.outer < math.inf for end in ends.values())
    reason = None if finite else "an entry is too large, or too near a pole, to be bounded"
    return Enclosure(-ends[-1].outer, ends[1].outer, "auto", reason)
