"""Letting a long enclosure be stopped."""

from certdet.core.budget import current_watcher
from certdet.rigorous.rounding import Breakdown

STOPPED = "it was stopped before it could finish"
_QUICK_ORDER = 64


def stop_if_asked(order: int) -> None:
    """Give up if the watcher asks for it, unless a box of this order is soon done anyway."""
    if order > _QUICK_ORDER and current_watcher().interrupted:
        raise Breakdown(STOPPED)
