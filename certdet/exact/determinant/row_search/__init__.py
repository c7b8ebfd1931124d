"""The row search, for boxes too wide for cofactor signs. docs/theory/row-search.md explains it.

`engine.RowEngine` is the way in. This module alone imports no Numba.
"""

import numpy as np

from certdet.core.matrix import IntervalMatrix

MAX_ORDER = 32
"""The kernel's error bounds assume this, and `MAX_FREE`."""
MAX_FREE = 15
MAX_WORK = 1 << 27
"""Rows² times candidates, which is the work of one round. A full box of order 15 is within it."""
MAX_EXACT_WORK = 1 << 23
"""The same where many rounds will be in long integers. This allows order 12."""


def applicable(matrix: IntervalMatrix, state: np.ndarray, exact: bool = False) -> bool:
    """Whether the rows of this sub-box have few enough vertices to be listed."""
    if matrix.symmetric or matrix.order > MAX_ORDER:
        return False
    free = [count for count in (state == 0).sum(axis=1).tolist() if count]
    work = len(free) ** 2 * sum(1 << count for count in free)
    return max(free, default=0) <= MAX_FREE and work <= (MAX_EXACT_WORK if exact else MAX_WORK)
