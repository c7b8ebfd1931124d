"""The hull of a system's solutions, or of the inverses."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from certdet.core.budget import OutOfBudget
from certdet.core.matrix import IntervalMatrix
from certdet.core.range_results import InverseHull, RangesResult, SolutionHull
from certdet.core.results import RegularityResult
from certdet.exact.ranges import Reach, Reaches, Wanted, assembled, indices, wanted_ends
from certdet.exact.request import QUICK_BOUNDS, Request
from certdet.exact.systems.boxes.method import crude_bounds
from certdet.exact.systems.proofs import proofs_of, searching
from certdet.exact.systems.quick_bounds import quick_bounds
from certdet.exact.systems.routes import regular_ends
from certdet.exact.systems.system import System


def decide(system: System, request: Request) -> RegularityResult:
    """Whether the matrix is regular. A model must be proved to be defined."""
    from certdet.exact.models.regularity import decide_model_regularity
    from certdet.exact.strategy.regularity import decide_regularity

    if isinstance(system.matrix, IntervalMatrix):
        return decide_regularity(system.matrix, request)
    return decide_model_regularity(system.matrix, request)


def system_hull(
    system: System,
    request: Request,
    wanted: Wanted | None = None,
    regularity: RegularityResult | None = None,
) -> RangesResult:
    """The hull on the wanted ends, by default all. Pass the matrix's `regularity` if it is known.

    Run it under `guarded`. It reads no file, writes none, and takes its input as exact.
    """
    kind = InverseHull if system.inverse else SolutionHull
    wanted = wanted or wanted_ends(system.shape, None, None)
    regularity = decide(system, request) if regularity is None else regularity
    if regularity.verdict == "singular":
        return kind("singular", {}, regularity.method, regularity=regularity)
    found: Reaches = {}
    method, reason = QUICK_BOUNDS, f"regularity is undecided: {regularity.reason}"
    if regularity.verdict == "regular":
        (found, method), reason = regular_ends(system, searching(request), wanted), ""
    names = [(index, sign) for index in indices(system.shape) for sign in (-1, 1)]
    is_open = any(
        found.get(name, Reach()).outer != found.get(name, Reach()).inner for name in names
    )
    if is_open:
        with suppress(OutOfBudget):
            quick = quick_bounds(system)
            if not quick and system.box and regularity.verdict == "regular":
                quick = crude_bounds(system, system.box)
            for name, reach in quick.items():
                found[name] = found.get(name, Reach()).tightened(reach)
    if request.prove and regularity.verdict == "regular":
        outers = ((name, found.get(name, Reach()).outer) for name in wanted)
        bounds = {name: outer for name, outer in outers if isinstance(outer, Fraction)}
        proofs = proofs_of(system, bounds, found, request)
        found = {name: replace(reach, proof=proofs.get(name)) for name, reach in found.items()}
    tolerance = None if system.box else request.tolerance
    parts = {"method": method, "reason": reason or None, "regularity": regularity}
    return assembled(kind, system.shape, found, wanted, tolerance, request.range_gap, **parts)
