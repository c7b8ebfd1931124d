"""The precision of Arb's balls, which python-flint keeps in one variable for the whole process.

Every operation on balls reads that variable. So the solver does each one inside `ball_precision`,
and never uses `flint.ctx` itself.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

# The checker sets the same variable and shares no code with the solver, so the one lock that both
# take is kept on the module that owns the variable. The checker's side is checker/precision.py.
_LOCK = vars(flint).setdefault("_certdet_precision_lock", threading.RLock())


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Compute balls to so many bits in this block, and then give the caller's precision back.

    Blocks may be nested. Other threads of certdet that need balls wait until the outermost ends,
    so keep a block short, and neither yield nor wait for another thread inside it.
    """
    with _LOCK, flint.ctx.workprec(bits):
        yield
