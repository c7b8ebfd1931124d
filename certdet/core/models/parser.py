"""The text of an expression, to steps of a graph. Text is parsed, and never run."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from certdet.core.errors import InputError, excerpt
from certdet.core.models.builder import Builder
from certdet.core.models.graph import FUNCTIONS

MAX_DEPTH = 1000

NUMBER = (
    r"(?:0[xX][0-9a-fA-F]++(?:\.[0-9a-fA-F]*+)?(?:[pP][+-]?[0-9]++)?"
    r"|(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
)
NAME = r"(?:[^\W\d]\w*+|`[^`\n]++`)"
DEGREES = r"(?:deg(?!\w)|°)"
CALLS = ("sqrt", *FUNCTIONS)

_TOKEN = re.compile(
    rf"\s*+(?:(?P<number>{NUMBER})|(?P<call>\w++)\s*+\(|(?P<name>{NAME})|(?P<sign>\*\*|\S))"
)
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "⋅": "*"}
_BINARY = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "power"}
_BINDING = {"add": 1, "sub": 1, "mul": 2, "div": 2, "neg": 3, "power": 4}
_KNOWN_AS = {"ln": "log", "arctan": "atan", "fabs": "abs", "e": "exp(1)", "E": "exp(1)"}

ReadNumber = Callable[[str], Fraction]
Names = Mapping[str, int | None]
"""The place of each declared name's expression; None while its definition is still to come."""


def read_name(text: str) -> str:
    """The name that is declared by this text."""
    if not (re.fullmatch(NAME, text) and text.isprintable()):
        raise InputError(
            f"{excerpt(text)} is not a name: use letters, digits and _, and start with no digit"
        )
    return text.strip("`")


def written_name(name: str) -> str:
    """A name as it stands in text. One such as SymPy's q(t) needs backquotes."""
    return name if re.fullmatch(NAME, name) else f"`{name}`"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: what it may be a slip for, if anything."""
    folded = {other.lower(): other for other in known}
    close = difflib.get_close_matches(word[:40].lower(), folded, 1, 0.5)
    meant = _KNOWN_AS.get(word) or (close and folded[close[0]])
    return f"; is {excerpt(meant)} meant?" if meant else ""


def look_up(name: str, names: Names) -> int:
    """The place of a name's expression."""
    if name not in names:
        raise InputError(f"{excerpt(name)} is not declared{suggestion(name, [*names, 'pi'])}")
    if (place := names[name]) is None:
        raise InputError(f"{excerpt(name)} is used before it is defined")
    return place


def parse(text: str, builder: Builder, names: Names, read_number: ReadNumber) -> int:
    """Add an expression to a graph, and return its place.

    Operators wait on a stack until one that binds no tighter arrives (Dijkstra's shunting yard),
    so the work is linear and nothing recurses.
    """
    return _Parser(builder, names, read_number).parse(text)


class _Parser:
    def __init__(self, builder: Builder, names: Names, read_number: ReadNumber) -> None:
        self.builder, self.names, self.read_number = builder, names, read_number
        self.values: list[int] = []
        self.waiting: list[str] = []
        """Operators, and an open bracket as `(` or as its function's name."""
        self.takes_unit = False

    def parse(self, text: str) -> int:
        complete, last = False, ""
        for match in _TOKEN.finditer(text.rstrip()):
            kind = match.lastgroup or ""
            token = _SPELLINGS.get(match[kind], match[kind])
            if kind == "sign" and token not in "+-*/^()°":
                raise InputError(f"{excerpt(token)} has no meaning in {excerpt(text)}")
            if not complete:
                complete = self._operand(kind, token, text)
            elif kind != "call" and token in ("deg", "°"):
                self._unit()
            elif kind == "sign" and token != "(":
                complete = self._operator(token, text)
            else:
                raise InputError(
                    f"an operator is missing between {excerpt(last)} and {excerpt(token)}; "
                    "a product needs *"
                )
            if len(self.waiting) > MAX_DEPTH:
                raise InputError(f"the expression is nested beyond the limit of {MAX_DEPTH}")
            last = token
        if not complete:
            raise InputError(f"{excerpt(text)} is incomplete" if last else "it is empty")
        self._reduce(1)
        if self.waiting:
            raise InputError(f"a bracket is not closed in {excerpt(text)}")
        return self.values[0]

    def _operand(self, kind: str, token: str, text: str) -> bool:
        """Take a token where a value must start. Return whether it is a whole value."""
        self.takes_unit = kind == "number"
        if kind == "number":
            self.values.append(self.builder.number(self.read_number(token)))
        elif kind == "name":
            self.values.append(self._named(token.strip("`")))
        elif kind == "call":
            if token not in CALLS:
                hint = "; a product needs *" if token in self.names else suggestion(token, CALLS)
                raise InputError(f"{excerpt(token)} is not a known function{hint}")
            self.waiting.append(token)
        elif token in ("(", "-"):
            self.waiting.append("neg" if token == "-" else token)
        elif token != "+":
            raise InputError(f"a value is missing before {excerpt(token)} in {excerpt(text)}")
        return kind in ("number", "name")

    def _named(self, name: str) -> int:
        if name not in self.names:
            if name in ("pi", "π"):
                return self.builder.step("pi")
            if name in CALLS:
                raise InputError(f"the function {name} needs brackets, as in {name}(x)")
        return look_up(name, self.names)

    def _unit(self) -> None:
        before = next((op for op in reversed(self.waiting) if op != "neg"), "")
        if not self.takes_unit or before in ("div", "power"):
            raise InputError("it is unclear what deg applies to; write 30 deg, or (a/2) deg")
        self.values.append(self.builder.radians(self.values.pop()))
        self.takes_unit = False

    def _operator(self, token: str, text: str) -> bool:
        """Take an operator or a closing bracket. Return whether a whole value ends with it."""
        if token != ")":
            op = _BINARY[token]
            self._reduce(_BINDING[op] + (op == "power"))
            self.waiting.append(op)
            return False
        self._reduce(1)
        if not self.waiting:
            raise InputError(f"a bracket is closed that was not opened in {excerpt(text)}")
        opener = self.waiting.pop()
        self.takes_unit = opener == "("
        if opener != "(":
            self.values.append(self.builder.call(opener, self.values.pop()))
        return True

    def _reduce(self, least_binding: int) -> None:
        values, builder = self.values, self.builder
        while self.waiting and _BINDING.get(self.waiting[-1], 0) >= least_binding:
            op, right = self.waiting.pop(), values.pop()
            if op == "neg":
                values.append(builder.step(op, right))
            elif op == "power":
                values.append(builder.power(values.pop(), right))
            else:
                values.append(builder.step(op, values.pop(), right))
