"""Systems whose entries are tied: models, and symmetric boxes."""

from certdet.core.errors import InputError
from certdet.exact.ranges import Reaches, Wanted
from certdet.exact.request import Request
from certdet.exact.systems.system import System


def dependent_ends(system: System, request: Request, wanted: Wanted, found: Reaches) -> str:
    """Tighten `found` on these ends. Returns the name of the method."""
    raise InputError("a system must have independent entries")
