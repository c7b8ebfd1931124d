"""Every statement of the format, by name. docs/reference/certificates.md specifies them."""

from certdet.checker.statements import (
    claims,
    eigenvalues,
    hull,
    margin,
    models,
    ranges,
    regularity,
    systems,
)
from certdet.checker.statements.base import Statement

STATEMENTS: dict[str, type[Statement]] = {
    "hull": hull.Hull,
    "sound": claims.Sound,
    "unsound": claims.Unsound,
    "regular": regularity.Regular,
    "singular": regularity.Singular,
    "margin": margin.BoxMargin,
}

MODEL_STATEMENTS: dict[str, type[Statement]] = {
    "hull": models.ModelHull,
    "sound": models.ModelSound,
    "unsound": models.ModelUnsound,
    "regular": models.ModelRegular,
    "singular": models.ModelSingular,
    "margin": margin.ModelMargin,
}

RANGE_STATEMENTS: dict[str, type[ranges.RangeStatement]] = {
    "hull": ranges.RangeHull,
    "sound": ranges.RangeSound,
    "unsound": ranges.RangeUnsound,
}

QUANTITIES: dict[str, type[ranges.Quantity]] = {
    "solution": systems.Unknowns,
    "inverse": systems.InverseEntries,
    "eigenvalues": eigenvalues.Eigenvalues,
}
"""What the key `of` may name. Without it, a statement is about the determinant."""
