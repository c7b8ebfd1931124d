"""What a target may promise: on which boxes it is judged, and on which of their members."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certdet.auditing.bounds import Bounds
from certdet.auditing.cases.radii import offsets
from certdet.auditing.cases.randomness import CaseRandom
from certdet.core.errors import NotApplicable
from certdet.core.integerbox import determinant
from certdet.exact.request import Request

_FREE_ENTRIES = 4
_CHEAP_IF_SYMMETRIC = {"tridiagonal", "tridiagonal-h", "positive-definite", "symmetric-bounds"}


@dataclass(frozen=True)
class Domain:
    """A set of boxes."""

    holds: Callable[[Bounds], bool]
    """True only for a box of the domain. Shrinking must not leave it."""
    families: tuple[str, ...] | None = None
    """Those that give boxes of the domain; None for all."""
    fit: Callable[[CaseRandom, str, Bounds], Bounds] = lambda rng, family, box: box
    """Turns a family's box into one of the domain."""
    symmetric: bool = False
    """Whether only the symmetric members count."""


def _is_symmetric(box: Bounds) -> bool:
    return all(np.array_equal(end, end.T) for end in box)


def _made_symmetric(rng: CaseRandom, family: str, box: Bounds) -> Bounds:
    """Mirroring can spoil what made a hull cheap, so most boxes keep few uncertain entries."""
    box = box.mirrored()
    free = np.argwhere(np.triu(box.free)).tolist()
    if len(free) <= _FREE_ENTRIES or (family in _CHEAP_IF_SYMMETRIC and box.order != 4):
        return box
    kept = np.zeros_like(box.free)
    for i, j in rng.sample(free, _FREE_ENTRIES):
        kept[i, j] = kept[j, i] = True
    return Bounds(box.lower, box.lower).patched(kept, box)


def _banded(box: Bounds) -> Bounds:
    return box.masked(abs(offsets(box.order)) <= 1)


def _has_diagonal_midpoint(box: Bounds) -> bool:
    return bool(((box.lower == -box.upper) | (offsets(box.order) == 0)).all())


def _has_identity_midpoint(box: Bounds) -> bool:
    ends = zip(box.lower.diagonal(), box.upper.diagonal(), strict=True)
    return _has_diagonal_midpoint(box) and all(Fraction(a) + Fraction(b) == 2 for a, b in ends)


def _is_definite(box: Bounds) -> bool:
    """Sufficient: the midpoint stays definite if each row's radii are taken off its diagonal."""
    if not _is_symmetric(box):
        return False
    lower, upper = box.matrix(True).views.fractions
    worst = lower + upper - np.diag((upper - lower).sum(axis=1))
    return all(determinant(worst[:k, :k].tolist()) > 0 for k in range(1, box.order + 1))


def _special(name: str) -> Domain:
    """A class whose exact method proves its hypothesis, or refuses."""

    def holds(box: Bounds) -> bool:
        from certdet.exact.strategy.methods import METHODS

        try:
            return bool(METHODS[name].run(box.matrix(False), Request()))
        except NotApplicable:
            return False

    return Domain(holds, (name,))


DOMAINS: dict[str, Domain] = {
    "general": Domain(lambda box: True),
    "symmetric": Domain(_is_symmetric, fit=_made_symmetric, symmetric=True),
    "tridiagonal": Domain(
        lambda box: np.array_equal(box, _banded(box)), fit=lambda rng, family, box: _banded(box)
    ),
    "tridiagonal-h": _special("tridiagonal-h"),
    "m-matrix": _special("m-matrix"),
    "inverse-nonnegative": _special("inverse-nonnegative"),
    "totally-positive": _special("totally-positive"),
    "positive-definite": Domain(_is_definite, ("positive-definite",), symmetric=True),
    "identity-midpoint": Domain(_has_identity_midpoint, ("identity-midpoint",)),
    "diagonal-midpoint": Domain(_has_diagonal_midpoint, ("diagonal-midpoint", "identity-midpoint")),
}
