"""The exact test for a tridiagonal box, with independent entries or symmetric."""

from dataclasses import replace

from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.results import RegularityResult
from certdet.exact import rules
from certdet.exact.determinant.classes.bands import as_given, bands_of, continuant
from certdet.exact.determinant.classes.minor_pairs import minor_signs
from certdet.exact.regularity.evidence import between
from certdet.exact.request import Request


def tridiagonal(matrix: IntervalMatrix, request: Request) -> RegularityResult:
    """Decide by the range of directions of the pair of last leading minors.

    The cost is O(n) operations on integers, and O(log n) determinants for a witness. That this
    is polynomial is due to Bar-On, Codenotti and Leoncini (1996).
    """
    bands = bands_of(matrix)
    signs, states = minor_signs(bands.rows, request.budget)
    if signs[-1]:
        proofs: dict[int, Step] = {-signs[-1]: rules.Recurrence()} if request.prove else {}
        return RegularityResult("regular", method="tridiagonal", _proofs=proofs)
    starts = [state.choices() for state in states]
    rest = [(a[0], p[0]) for a, p in bands.rows[len(starts[0]) :]]
    ordered = sorted((start + rest for start in starts), key=continuant)
    least, most = bands.member(ordered[0]), bands.member(ordered[-1])
    result = between(matrix, least, most, "tridiagonal", request.budget)
    if result.witnesses is None:
        return replace(result, witness=as_given(matrix, result.witness))
    first, second = result.witnesses
    return replace(result, witnesses=(as_given(matrix, first), as_given(matrix, second)))
