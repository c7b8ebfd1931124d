"""Exact comparisons of a symmetric matrix's eigenvalues with a number, and the goal about them."""

import itertools
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from certdet.checker.limits import spend


class EigenvalueGoal(NamedTuple):
    """Eigenvalue `place`, counted from 0 for the least, is at most `cutoff` on a symmetric box."""

    place: int
    cutoff: fmpq


def count_positive(a: fmpq_mat) -> int:
    """The positive eigenvalues of a symmetric matrix.

    If no leading minor is 0, each has the sign of the one before it as often as that (Jacobi).
    Without row swaps, fraction-free elimination gives them. Otherwise count the changes of sign in
    the characteristic polynomial: Descartes' rule is exact, since all of its roots are real.
    """
    n, whole = a.nrows(), a.numer_denom()[0]
    bits = n * max(x.bit_length() for x in whole.entries()) // 4
    spend(n**3 // 24 + 1, bits)
    swaps, _, _, upper = whole.fflu()
    minors = [1, *(upper[k, k] for k in range(n))]
    if swaps.is_one() and all(minors):
        return sum((x > 0) == (y > 0) for x, y in itertools.pairwise(minors))
    spend(n**3 // 4 + 1, bits)
    signs = [x > 0 for x in whole.charpoly().coeffs() if x]
    return sum(x != y for x, y in itertools.pairwise(signs))


def shifted(a: fmpq_mat, t: fmpq) -> fmpq_mat:
    """A - tI."""
    result = fmpq_mat(a)
    for k in range(a.nrows()):
        result[k, k] -= t
    return result
