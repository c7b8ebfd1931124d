"""A whole certificate: reading what it states, and checking that it proves that."""

from typing import Any, NamedTuple

from certdet.checker.errors import Invalid, Malformed
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import is_model
from certdet.checker.precision import working_precision
from certdet.checker.proofs import prove
from certdet.checker.statements import MODEL_STATEMENTS, QUANTITIES, RANGE_STATEMENTS, STATEMENTS
from certdet.checker.statements.base import Statement

FORMAT, VERSION = "certdet-certificate", 1


class Certificate(NamedTuple):
    """A statement with its name, and the file that it was read from. Nothing is proved yet."""

    name: str
    statement: Statement
    root: Field


def read_certificate(content: Any) -> Certificate:
    """Read all but the proof, whose faults make a certificate invalid rather than malformed."""
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise Malformed(f'this is not a certificate: it lacks "format": "{FORMAT}"')
    if type(content.get("version")) is not int or content["version"] != VERSION:
        raise Malformed(f"unknown format version; this certdet reads version {VERSION}")
    root = Field(content)
    try:
        name = root["statement"].text()
        root["statement"].need(name in STATEMENTS, f"must be one of {', '.join(STATEMENTS)}")
        if "of" in root:
            known = root["of"].text() in QUANTITIES and name in RANGE_STATEMENTS
            root["of"].need(
                known, f"must be one of {', '.join(QUANTITIES)}, in a hull or a verdict on a claim"
            )
            quantity = QUANTITIES[root["of"].text()](root)
            return Certificate(name, RANGE_STATEMENTS[name](root, quantity), root)
        statements = MODEL_STATEMENTS if is_model(root["matrix"]) else STATEMENTS
        return Certificate(name, statements[name](root), root)
    except Invalid as error:
        raise Malformed(str(error)) from None


def check(certificate: Certificate) -> int:
    """Raise Invalid unless the statement is proved. Returns the number of steps checked."""
    with working_precision():
        obligations = list(certificate.statement.obligations())
    steps = 0
    for key, subject, goal, part in obligations:
        try:
            step = (certificate.root[part] if part else certificate.root)["proof"][key]
        except Invalid as error:
            error.step = f"{part}.proof.{key}" if part else f"proof.{key}"
            raise
        steps += prove(subject, goal, step)
    return steps
