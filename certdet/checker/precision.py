"""The precision of Arb's balls, which python-flint keeps in one variable for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

# The solver sets the same variable and shares no code with the checker, so the one lock that both
# take is kept on the module that owns the variable. The solver's side is core/precision.py.
_LOCK = vars(flint).setdefault("_certdet_precision_lock", threading.RLock())


@contextmanager
def working_precision(bits: int = 128) -> Iterator[None]:
    """Compute balls at this precision in the block, while other threads of certdet wait.

    Statements and rules are run at the default. A rule must not yield inside such a block.
    """
    with _LOCK, flint.ctx.workprec(bits):
        yield
