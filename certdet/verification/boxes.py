"""What a certificate about a box states, in certdet's own types."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from certdet.checker.certificate import Certificate
from certdet.checker.errors import Invalid
from certdet.checker.parsing.matrices import is_compact
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import END_NAMES, Statement
from certdet.checker.statements.claims import Sound, Unsound
from certdet.checker.statements.hull import Hull
from certdet.checker.statements.margin import Margin
from certdet.checker.statements.regularity import Regular, Singular
from certdet.core.errors import entry_name
from certdet.core.matrix import IntervalMatrix
from certdet.core.results import End
from certdet.core.tridiagonal import Rows, Tridiagonal
from certdet.verification.result import VerifyResult, claimed_interval, fraction, margin_parts


def match_box(box: RationalBox, matrix: IntervalMatrix) -> None:
    """Raise Invalid unless the certificate's box is this one."""
    other = "the certificate is about another matrix"
    if box.n != matrix.order:
        raise Invalid(f"{other}: its order is {box.n}, not {matrix.order}")
    if box.symmetric != matrix.symmetric:
        raise Invalid(f"{other}: its box is {'' if box.symmetric else 'not '}declared symmetric")
    for side, rows in enumerate((matrix.lower, matrix.upper)):
        ours = {(i, j): fraction(ends[side]) for i, j, *ends in box.entries() if ends[side]}
        if differing := ours.items() ^ _nonzero(rows).items():
            raise Invalid(f"{other}: they differ in {entry_name(*min(differing)[0])}")


def _nonzero(rows: Rows) -> dict[tuple[int, int], Fraction]:
    if isinstance(rows, Tridiagonal):
        bands = ((rows.sub, 1, 0), (rows.diag, 0, 0), (rows.super, 0, 1))
        return {(k + i, k + j): x for band, i, j in bands for k, x in enumerate(band) if x}
    return {(i, j): x for i, row in enumerate(rows) for j, x in enumerate(row) if x}


def stated_about_box(found: Certificate) -> VerifyResult:
    """The result that the certificate earns if it passes."""
    box, compact = found.statement.subject, is_compact(found.root["matrix"])
    members = "symmetric members" if box.symmetric else "members"
    return VerifyResult(
        "valid",
        found.name,
        **_parts(found.statement, partial(_rows, compact=compact)),
        _subject=f"the {members} of the {box.n}×{box.n} interval matrix",
        _matrix=partial(_matrix, box, compact),
    )


def _parts(statement: Statement, rows: Callable[[RationalBox], Rows]) -> dict[str, Any]:
    """The fields of VerifyResult that belong to this kind of statement."""
    match statement:
        case Hull(ends=ends):
            return {
                END_NAMES[sign]: End(
                    fraction(lower),
                    fraction(upper),
                    partial(rows, witness) if witness else None,
                    attained,
                )
                for sign, (lower, upper, witness, attained) in ends.items()
            }
        case Sound(claim=claim):
            return {"claim": claimed_interval(claim)}
        case Unsound(claim=claim, witness=witness, determinant=det):
            return {
                "claim": claimed_interval(claim),
                "witness": rows(witness),
                "determinant": fraction(det),
            }
        case Margin():
            return margin_parts(statement, partial(_parts, rows=rows))
        case Regular(sign=sign):
            return {"sign": sign}
        case Singular(witnesses=[witness]):
            return {"witness": rows(witness)}
        case Singular(witnesses=pair):
            return {"witnesses": tuple(map(rows, pair))}
    raise TypeError(f"there is no report for the statement {type(statement).__name__}")


def _matrix(box: RationalBox, compact: bool) -> IntervalMatrix:
    return IntervalMatrix(_rows(box, compact, 0), _rows(box, compact, 1), box.symmetric)


def _rows(box: RationalBox, compact: bool, side: int = 0) -> Rows:
    """One end of a box; by its diagonals if the certificate's matrix is given so."""
    n = box.n
    if compact and box.is_tridiagonal():
        bands = ((1, 0), (0, 0), (0, 1))
        return Tridiagonal(
            *([fraction(box[k + i, k + j][side]) for k in range(n - i - j)] for i, j in bands)
        )
    return tuple(tuple(fraction(box[i, j][side]) for j in range(n)) for i in range(n))
