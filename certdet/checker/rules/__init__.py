"""Every rule of the format, by name. docs/reference/rules specifies them."""

from certdet.checker.eigenvalues import EigenvalueGoal
from certdet.checker.goals import Goal, Rule
from certdet.checker.models.family import FamilyGoal
from certdet.checker.models.regions import ModelGoal
from certdet.checker.rules import (
    cofactors,
    eigenvalues,
    hadamard,
    m_matrices,
    moments,
    regularity,
    row_tape,
    rows,
    structure,
    symmetric,
    symmetric_polynomials,
    systems,
    tridiagonal,
    vertices,
    windows,
)
from certdet.checker.rules.models import MODEL_RULES
from certdet.checker.rules.models.faces import FAMILY_RULES
from certdet.checker.rules.polynomials import POLYNOMIAL_RULES, PolynomialGoal
from certdet.checker.systems import UnknownGoal

DETERMINANT_RULES: dict[str, Rule] = {
    "branch": vertices.branch,
    "enumerate": vertices.enumerate_vertices,
    "blocks": structure.blocks,
    "zero": structure.zero,
    "hadamard": hadamard.hadamard,
    "moment": moments.moment,
    "bound": cofactors.bound,
    "fix": cofactors.fix,
    "window": windows.window,
    "rows": rows.rows,
    "row-tape": row_tape.row_tape,
    "comparison": m_matrices.comparison,
    "inverse-stable": m_matrices.inverse_stable,
    "tridiagonal": tridiagonal.tridiagonal,
    "sign-vectors": regularity.sign_vectors,
    "symmetric-signs": regularity.symmetric_signs,
    "rank-one": regularity.rank_one,
    "gram": regularity.gram,
    "relax": symmetric.relax,
    "tied-moment": moments.tied_moment,
    "tangent": symmetric.tangent,
    "split": symmetric_polynomials.split,
    "convex": symmetric_polynomials.convex,
    "monotone": symmetric_polynomials.monotone,
    "bernstein": symmetric_polynomials.bernstein,
    "taylor": symmetric_polynomials.taylor,
}

EIGENVALUE_RULES: dict[str, Rule] = {
    "split": symmetric_polynomials.split,
    "dominate": eigenvalues.dominate,
    "subspace": eigenvalues.subspace,
    "characteristic": eigenvalues.characteristic,
}

RULES_BY_GOAL: dict[type, dict[str, Rule]] = {
    Goal: DETERMINANT_RULES,
    ModelGoal: MODEL_RULES,
    UnknownGoal: {"cramer": systems.cramer, "sign-accord": systems.sign_accord},
    EigenvalueGoal: EIGENVALUE_RULES,
    FamilyGoal: FAMILY_RULES,
    PolynomialGoal: POLYNOMIAL_RULES,
}
"""A step may use only a rule for its kind of goal. A rule may yield tasks of any kind."""
