"""The exact test for a box that is tridiagonal in some order, symmetric or not."""

from dataclasses import replace

from certdet.core.matrix import IntervalMatrix
from certdet.core.proofs import Step
from certdet.core.rationals import ratio
from certdet.core.results import RegularityResult
from certdet.core.tridiagonal import Rows
from certdet.exact import rules
from certdet.exact.determinant.blocks import Block, assembled, box_of, sign_of
from certdet.exact.determinant.classes.bands import Bands, bands_of, continuant
from certdet.exact.determinant.classes.minor_pairs import minor_signs
from certdet.exact.determinant.classes.reordering import tridiagonal_order
from certdet.exact.determinant.quick_bounds import hadamard_bracket
from certdet.exact.regularity.evidence import between
from certdet.exact.request import Request


def tridiagonal(matrix: IntervalMatrix, request: Request) -> RegularityResult:
    """Decide by the range of directions of the pair of last leading minors.

    The cost is O(n) operations on integers, and O(log n) determinants for a witness. That this
    is polynomial is due to Bar-On, Codenotti and Leoncini (1996).
    """
    order = tridiagonal_order(matrix)
    box = matrix if order is None else box_of(matrix, order)
    bands = bands_of(box)
    signs, states = minor_signs(bands.rows, request.budget)
    if signs[-1]:
        proofs: dict[int, Step] = {}
        if request.prove and order is None:
            proofs = {-signs[-1]: rules.Recurrence()}
        elif request.prove and order is not None:
            proofs = {-signs[-1] * sign_of([order]): _reordered(box, order, bands, signs[-1])}
        return RegularityResult("regular", method="tridiagonal", _proofs=proofs)
    starts = [state.choices() for state in states]
    rest = [(a[0], p[0]) for a, p in bands.rows[len(starts[0]) :]]
    ordered = sorted((start + rest for start in starts), key=continuant)
    least, most = bands.member(ordered[0]), bands.member(ordered[-1])
    result = between(box, least, most, "tridiagonal", request.budget)

    def as_given(member: Rows) -> Rows:
        views = matrix.views
        return views.in_form(member) if order is None else assembled(views, [(order, member)])

    if result.witnesses is not None:
        return replace(result, witnesses=tuple(map(as_given, result.witnesses)))  # type: ignore[arg-type]
    return replace(result, witness=result.witness and as_given(result.witness))


def _reordered(box: IntervalMatrix, order: Block, bands: Bands, sign: int) -> Step:
    """The reordered box is one block, whose range lies between a step of its grid and a bound."""
    far = hadamard_bracket(box)
    ends = {sign: (far.outer, far.proof), -sign: (ratio(-1, bands.denominator), rules.Recurrence())}
    (low, below), (high, above) = ends[-1], ends[1]
    return rules.Blocks([rules.BlockRange(order.rows, order.columns, -low, high, below, above)])
