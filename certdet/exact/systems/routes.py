"""The choice of method for a system whose matrix is proved regular."""

from contextlib import suppress

from certdet.core.budget import OutOfBudget
from certdet.exact.ranges import Reaches, Wanted
from certdet.exact.request import Request
from certdet.exact.systems.boxes.method import box_ends
from certdet.exact.systems.system import System


def regular_ends(system: System, request: Request, wanted: Wanted) -> tuple[Reaches, str]:
    """True brackets on some ends, the wanted ones among them, and the name of the method."""
    found: Reaches = {}
    if system.box is None:
        from certdet.exact.systems.dependent import dependent_ends

        return found, dependent_ends(system, request, wanted, found)
    with suppress(OutOfBudget):
        box_ends(system, system.box, request, wanted, found)
    return found, "sign-accord"
