"""Matrices in brackets, as in MATLAB, Julia and Python. Nothing is evaluated."""

import re
from dataclasses import dataclass, field
from functools import cache

from certdet.core.budget import check_deadline
from certdet.core.errors import InputError, excerpt
from certdet.formats.literals import (
    BALL_CALLS,
    ENDS_CALLS,
    LITERAL,
    PLUS_MINUS,
    Literal,
    parse_literal,
)
from certdet.formats.options import Limits
from certdet.formats.patterns import lazy_pattern
from certdet.formats.text.cleaning import ELISIONS, elided

WRAPPERS = (
    *("matrix", "array", "asarray", "intervalmatrix", "arb_mat", "fmpq_mat", "fmpz_mat"),
    *("intval", "immutablematrix", "float64", "bigfloat", "any", "int", "smatrix", "sa"),
    *("symmetric", "sparse", "full", "double", "sym", "tensor", "dataframe", "matrixform"),
    *("csr_matrix", "csr_array", "uarray", "umatrix", "from_midrad", "rbind", "cbind"),
)
HELPERS = (
    *("ones", "zeros", "eye", "identity", "fill", "ones_like", "zeros_like"),
    *("abs", "size", "length", "len", "c", "rbind", "cbind"),
)


def _opener(helpers: tuple[str, ...]) -> str:
    names = "|".join((*WRAPPERS, *ENDS_CALLS, *BALL_CALLS))
    small = rf"|(?:{'|'.join(helpers)})(?=\.? ?\()" if helpers else ""
    callee = rf"(?P<module>(?:[a-z_]\w*+\.){{1,3}})?(?P<callee>{names}{small})"
    # A title such as `Matrix (2 x 2)` has a space before its bracket too.
    space = (
        "(?: (?=\\())?" if helpers else r"(?: (?=\( *+(?:[\[{]|[a-z_]\w*+ *+, *+[\w.]++ *+[)*])))?"
    )
    call = rf"{callee}(?:\{{[\w{{}}, .]{{1,99}}\}})?\.?{space}(?=[\[(])"
    return rf"(?i:{call}|@[sm](?:matrix|array|vector) *+(?=[\[(]))?(?P<bracket>[\[({{])"


OPENER = _opener(())
"""A bracket that may start a matrix, with the constructor before it."""
_END_OF_LITERAL = r"""(?<=\])(?=\[)|(?![^\s,;\])}"'])"""
_TIMES = r"\.?\*(?!\*)|[×·⋅]"
_PRODUCT = lazy_pattern(rf" *+(?:{_TIMES})")
_MORE = lazy_pattern(rf"\s*+(?:[-+.\d,;)\]}}<\"'…⋮∅]|{OPENER}|±\s*+[\[({{])")
_COUNTED_WORD = lazy_pattern(r"\s*+\[?\d++\.? ++(?!(?i:inf))[^\W\d]{4}")
_SIGNS = {"around": "±", "times": "*"}
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_ENDS_HERE = lazy_pattern(r"[ \t]*+(?:\n|\Z)")
_CHARACTERS_BETWEEN_CHECKS = 50_000
_LINE_END = lazy_pattern(r"[ \t]*+\n")


@dataclass
class Word:
    """Something that is no literal: a name, a sign ±, or a mistake."""

    text: str
    line: int


@dataclass
class Group:
    """What stands between two brackets, broken into lines at semicolons and line ends."""

    line: int
    opener: str = ""
    callee: str = ""
    module: str = ""
    arguments: "list[list[Item]]" = field(default_factory=lambda: [[]])
    """For a call, the items again, broken at commas."""
    lines: "list[list[Item]]" = field(default_factory=lambda: [[]])
    joints: set[str] = field(default_factory=set)
    """What separates neighbouring items: a comma, a semicolon, a newline or a space."""

    @property
    def items(self) -> "list[Item]":
        return [item for line in self.lines for item in line]


Item = Literal | Word | Group


@cache
def _tokens() -> re.Pattern[str]:
    """Compiling this takes longer than reading a small table, which does not need it."""
    return re.compile(
        rf"""[ \t]*+(?:(?P<separator>[,;\n])"""
        rf"""|(?P<literal>{LITERAL}(?:{_END_OF_LITERAL}|(?={_TIMES})))"""
        rf"""|(?P<open>{_opener(HELPERS)})|(?P<close>[\])}}])|(?P<quoted>"[^"\n]*+"|'[^'\n]*+')"""
        rf"""|(?P<around>\.?{PLUS_MINUS})|(?P<times>{_TIMES})|(?P<keyword>[a-z]\w*+ *+=(?!=))"""
        rf"""|(?P<word>(?>[^\s,;\[\](){{}}*×·⋅.]++|\*\*|\.(?![*±]))++|.))"""
    )


def starts_with_literal(text: str, position: int) -> bool:
    """Whether a whole number or interval stands here, and not a bracket around rows."""
    match = _tokens().match(text, position)
    return (
        match is not None and match.lastgroup == "literal" and not _PRODUCT.match(text, match.end())
    )


def parse(text: str, start: int, line: int, limits: Limits, statement: bool) -> tuple[Group, int]:
    """The tree of brackets from `start`, which is on `line`, and where it ends.

    A `statement` ends at the first separator outside all brackets; anything else ends with the
    first line after which no more rows follow.
    """
    stack = [Group(line)]
    joint, position, checked = "", start, start
    tokens = _tokens()
    while match := tokens.match(text, position):
        kind, position, group = match.lastgroup, match.end(), stack[-1]
        assert kind is not None
        token = match[kind]
        if kind == "separator":
            if statement and len(stack) == 1:
                return group, position - (token == "\n")
            if token == "\n" and len(stack) == 1 and _is_complete(group, text, position):
                return group, position - 1
            if token == "," and group.callee:
                group.arguments.append([])
            if token == "," and joint in ("", ","):
                raise InputError(f"line {line}: an entry is missing before a comma")
            if token != "," and group.lines[-1]:
                group.lines.append([])
                limits.require_side(len(group.lines))
            line += token == "\n"
            if joint == " " or (joint and token != "\n"):
                joint = token
            continue
        if kind == "close":
            if _CLOSERS.get(group.opener) != token:
                raise InputError(f"line {line}: the bracket {token} closes nothing")
            stack.pop()
            joint = " "
            continue
        if token in ELISIONS or (kind == "word" and "..." in token):
            more = _LINE_END.match(text, position)
            if token != "..." or not more or not _continues(text, match.start(), group):
                raise elided(line)
            position, line = more.end(), line + 1
            continue
        item: Item | None = None
        if kind == "open":
            # CORA's intervalMatrix takes a midpoint and a radius, and other libraries' the ends.
            callee = "cora" if match["callee"] == "intervalMatrix" else match["callee"] or ""
            item = Group(line, match["bracket"], callee.lower(), match["module"] or "")
        elif kind in ("literal", "quoted"):
            item = parse_literal(token if kind == "literal" else token[1:-1].strip())
        if kind == "word" and token == "." and len(stack) == 1 and _ENDS_HERE.match(text, position):
            continue  # the full stop after a formula
        item = item or Word(_SIGNS.get(kind, token), line)
        group.lines[-1].append(item)
        if group.callee:
            group.arguments[-1].append(item)
        if position > checked + _CHARACTERS_BETWEEN_CHECKS:
            checked = position
            check_deadline()
        if len(group.lines[-1]) > limits.order:
            limits.require_side(len(group.lines[-1]))
        if joint:
            group.joints.add(joint)
        joint = " "
        if isinstance(item, Group):
            stack.append(item)
            joint = ""
            if len(stack) > limits.nesting + 1:
                limits.refuse("nesting", f"line {line}: the depth of the brackets")
    if len(stack) > 1:
        raise InputError(f"line {stack[-1].line}: the bracket {stack[-1].opener} is never closed")
    return stack[0], len(text)


def _is_complete(outermost: Group, text: str, position: int) -> bool:
    """Whether the matrix is whole at a line's end: it has all its rows, or only words follow."""
    last = next((line[-1] for line in reversed(outermost.lines) if line), None)
    if last is None or isinstance(last, Word):
        return False
    more = _MORE.match(text, position)
    if not more or _COUNTED_WORD.match(text, position):
        return True
    return isinstance(last, Group) and _has_rows(last) and more[0][-1] in "[({]"


def _has_rows(group: Group) -> bool:
    """Whether a group can only be a whole matrix, and not a row of intervals."""
    if group.opener == "(":
        return bool(group.callee)
    inner = [x for x in group.items if isinstance(x, Group)]
    return ";" in group.joints or any(len(x.items) != 2 or "," not in x.joints for x in inner)


def _continues(text: str, position: int, group: Group) -> bool:
    """Whether dots at a line's end are MATLAB's, which join it to the next."""
    return bool(group.opener) and text[position - 1] != "\n" and ";" in text


def stray(word: Word) -> InputError:
    """The error for a word where none can stand."""
    return InputError(
        f"line {word.line}: {excerpt(word.text)} is not a number or an interval; "
        "expressions are not evaluated"
    )
