"""What a certificate about a model states, in certdet's own types."""

import copy
from functools import partial
from typing import Any

from flint import fmpq

from certdet.checker.certificate import Certificate
from certdet.checker.errors import Invalid
from certdet.checker.models.model import Model, Point
from certdet.checker.models.values import EXACT
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import read_model
from certdet.checker.precision import working_precision
from certdet.checker.statements.base import END_NAMES, Statement
from certdet.checker.statements.margin import Margin
from certdet.checker.statements.models import (
    ModelHull,
    ModelRegular,
    ModelSingular,
    ModelSound,
    ModelUnsound,
)
from certdet.core.errors import entry_name, excerpt
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.results import ModelEnd, Parameters
from certdet.core.tridiagonal import Rows
from certdet.verification.result import VerifyResult, claimed_interval, fraction, margin_parts


def require_same_kind(about_model: bool, matrix: object) -> None:
    """Raise Invalid unless both the certificate and the matrix are of a model, or neither is."""
    if about_model != isinstance(matrix, ParametricMatrix):
        kinds = "a model, and not a box" if about_model else "a box, and not a model"
        raise Invalid(f"the certificate is about another matrix: {kinds}")


def match_model(model: Model, matrix: ParametricMatrix, with_rhs: bool = False) -> None:
    """Raise Invalid unless the certificate's model has these ranges and these expressions.

    The order of the parameters and the names under `let` do not matter, nor as a rule does `rhs`.
    """
    other = "the certificate is about another model"
    if model.n != matrix.order:
        raise Invalid(f"{other}: its order is {model.n}, not {matrix.order}")
    content = matrix.to_json()
    given = {key.strip("`"): (key, ends) for key, ends in content["parameters"].items()}
    if unshared := given.keys() ^ {p.name for p in model.parameters}:
        raise Invalid(f"{other}: only one has the parameter {excerpt(min(unshared))}")
    # Read into one graph, with the parameters in one order, equal expressions have equal places.
    content["parameters"] = dict(given[p.name] for p in model.parameters)
    wanted = read_model(Field(content), model.graph)
    for p, q in zip(model.parameters, wanted.parameters, strict=True):
        if p.degrees != q.degrees or {model.compare(p[k], q[k]) for k in (1, 2)} != {0}:
            raise Invalid(f"{other}: they differ in the range of {excerpt(p.name)}")
    if differing := model.entries.items() ^ wanted.entries.items():
        raise Invalid(f"{other}: they differ in {entry_name(*min(differing)[0])}")
    if with_rhs and model.rhs != wanted.rhs:
        raise Invalid("the certificate is about another right-hand side")


def stated_about_model(found: Certificate, content: dict[str, Any]) -> VerifyResult:
    """The result that the certificate earns if it passes. `content` is its `matrix`."""
    model = found.statement.subject
    count = f"{len(model.parameters)} parameter{'s' * (len(model.parameters) != 1)}"
    kept = {key: value for key, value in content.items() if key != "known" and value is not None}
    return VerifyResult(
        "valid",
        found.name,
        **_parts(found.statement),
        _subject=f"the members of the {model.n}×{model.n} model with {count}",
        _matrix=partial(_matrix, copy.deepcopy(kept)),
    )


def _parts(statement: Statement) -> dict[str, Any]:
    """The fields of VerifyResult that belong to this kind of statement."""
    model = statement.subject

    def named(point: Point) -> Parameters:
        return {p.name: fraction(x) for p, x in zip(model.parameters, point, strict=True)}

    match statement:
        case ModelHull(ends=ends):
            return {
                END_NAMES[sign]: ModelEnd(
                    fraction(lower),
                    fraction(upper),
                    None if point is None else partial(_member, model, point),
                    None if point is None else named(point),
                )
                for sign, (lower, upper, point) in ends.items()
            }
        case ModelSound(claim=claim):
            return {"claim": claimed_interval(claim)}
        case ModelUnsound(claim=claim, point=point, determinant=det):
            return {
                "claim": claimed_interval(claim),
                "parameters": named(point),
                "determinant": None if det is None else fraction(det),
            }
        case Margin():
            return margin_parts(statement, _parts)
        case ModelRegular(sign=sign):
            return {"sign": sign}
        case ModelSingular(points=[point]):
            return {"parameters": named(point)}
        case ModelSingular(points=pair):
            return {"crossing": tuple(map(named, pair))}
    raise TypeError(f"there is no report for the statement {type(statement).__name__}")


def _member(model: Model, point: Point) -> Rows | None:
    """The matrix at a point, if its entries are rational."""
    with working_precision():
        entries = model.evaluate(EXACT, point)
    if not all(isinstance(x, fmpq) for x in entries.values()):
        return None
    zero, indices = fraction(fmpq(0)), range(model.n)
    rows = {at: fraction(x) for at, x in entries.items()}
    return tuple(tuple(rows.get((i, j), zero) for j in indices) for i in indices)


def _matrix(content: dict[str, Any]) -> ParametricMatrix:
    from certdet.formats.models.jsonfile import read_object
    from certdet.formats.options import Options

    return read_object(content, Options())
