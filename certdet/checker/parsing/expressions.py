"""The text of an expression, to a place in a graph. Operators wait on a stack; nothing recurses."""

import re
from collections.abc import Mapping

from certdet.checker.errors import Invalid, need
from certdet.checker.limits import hold, spend
from certdet.checker.models.graph import FUNCTIONS, Graph
from certdet.checker.parsing import literals
from certdet.checker.parsing.fields import Field

NUMBER = (
    r"(?:0[xX][0-9a-fA-F]++(?:\.[0-9a-fA-F]*+)?(?:[pP][+-]?[0-9]++)?"
    r"|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
)
_NAME = r"[^\W\d]\w*+|`[^`\n]++`"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<call>\w++)\s*+\(|(?P<name>{_NAME})|(?P<mark>\*\*|\S)"
)
_RANGE = re.compile(
    rf" \+- |\A\s*+[-+−]?{NUMBER}\s*+(?:deg|°)?\s*+\+-\s*+{NUMBER}\s*+(?:deg|°)?\s*+\Z"
)
_OPERATORS = {"+": "add", "-": "sub", "−": "sub", "/": "div", "^": "power", "**": "power"}
_OPERATORS |= dict.fromkeys("*×·⋅", "mul")
_RANK = {"add": 1, "sub": 1, "mul": 2, "div": 2, "neg": 3, "power": 4}

Names = Mapping[str, int | None]
"""The place that each name stands for; None if its definition is still to come."""


def declare(key: str, where: Field, names: dict[str, int | None]) -> str:
    """Add a new name, as yet without a meaning. Backquotes are not part of it."""
    is_name = isinstance(key, str) and key.isprintable() and re.fullmatch(_NAME, key)
    where.need(is_name, "has a key that is not a name")
    where.need((name := key.strip("`")) not in names, "declares a name twice")
    names[name] = None
    return name


def read_definitions(holder: Field, graph: Graph, names: dict) -> None:
    """Add to `names` those under the holder's optional `let`, which are defined in order."""
    keys = holder["let"].keys() if "let" in holder else []
    for key, name in [(key, declare(key, holder["let"], names)) for key in keys]:
        names[name] = read_expression(holder["let"][key], graph, names)


def read_expression(given: Field, graph: Graph, names: Names, text: str | None = None) -> int:
    """The place of a number or an expression. `text` is the part to read, if not all."""
    if not given.is_a(str):
        return graph.number(given.number())
    try:
        return _parse(given.text() if text is None else text, graph, names)
    except Invalid as error:
        raise Invalid(f"{given.place()} cannot be read: {error}") from None


def _parse(text: str, graph: Graph, names: Names) -> int:
    need(not _RANGE.search(text), "a range must be a pair of ends")
    values: list[int] = []
    waiting: list[str] = []  # operators, and each open bracket as "(" or as its function

    def apply_down_to(rank: int) -> None:
        while waiting and _RANK.get(waiting[-1], 0) >= rank:
            op, y = waiting.pop(), values.pop()
            operands = (y,) if op == "neg" else (values.pop(), y)
            values.append(graph.power(*operands) if op == "power" else graph.add(op, *operands))

    after_value = takes_unit = False
    for match in _TOKEN.finditer(text):
        spend(2)
        hold(
            "max_depth", len(waiting), "an expression is nested deeper than the limit of {} levels"
        )
        kind, token = match.lastgroup, match[0]
        if not after_value:
            after_value, takes_unit = kind in ("number", "name"), kind == "number"
            if kind == "number":
                values.append(graph.number(literals.parse(token)))
            elif kind == "name":
                values.append(_named(token.strip("`"), graph, names))
            elif kind == "call":
                need(match[kind] in ("sqrt", *FUNCTIONS), "a function is not known")
                waiting.append(match[kind])
            elif token != "+":
                need(token in ("(", "-", "−"), "a value is missing")
                waiting.append("(" if token == "(" else "neg")
        elif token in ("deg", "°"):
            before = next((op for op in reversed(waiting) if op != "neg"), None)
            need(takes_unit and before not in ("div", "power"), "it is unclear what deg applies to")
            values[-1], takes_unit = graph.radians(values[-1]), False
        elif token == ")":
            apply_down_to(1)
            need(waiting, "a bracket is closed that is not open")
            opener = waiting.pop()
            if opener == "sqrt":
                values[-1] = graph.add("root", values[-1], value=2)
            elif opener != "(":
                values[-1] = graph.add(opener, values[-1])
            takes_unit = opener == "("
        else:
            need(token in _OPERATORS, "an operator is missing")
            op, after_value = _OPERATORS[token], False
            apply_down_to(_RANK[op] + (op == "power"))  # Powers group from the right.
            waiting.append(op)
    need(after_value, "it is incomplete")
    apply_down_to(1)
    need(not waiting, "a bracket is not closed")
    return values[0]


def _named(name: str, graph: Graph, names: Names) -> int:
    if name not in names and name in ("pi", "π"):
        return graph.add("pi")
    if (place := names.get(name)) is None:
        raise Invalid(f"the name {name[:40]!r} is not defined before it is used")
    return place
