"""A model's text as a list of statements, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from certdet.core.models.parser import NAME
from certdet.formats.patterns import lazy_pattern
from certdet.formats.text.cleaning import plain_characters

DECLARATION = rf"(?:let +)?({NAME})(?: ++(in)(?![\w])|\s*+(∈)|\s*+:?=(?!=))"
"""The start of a statement that declares a name: the name, and `in` or `∈` if it has one."""

_DECLARATION = lazy_pattern(DECLARATION)
# A percent sign starts a comment where it opens a line, or has a space before it and words after.
# In `± 5 % of k` it does not, and is then refused.
_COMMENT = lazy_pattern(
    r"^[ \t]*+(?:%|//|```).*|(`[^`\n]*+`)|#.*|(?<=[ ;\]])(?:%++ *+(?!\d|of\b)\w|// *+[^\W\d]{2}).*",
    re.M,
)
_CONTINUED = "\r"
"""Stands for a line end within a statement or a row, which counts as a line and parts nothing."""
_BREAK = lazy_pattern(r"(?:\.\.\.|\\|(?<=[-+*/^=±])) *+\n")
_STATEMENT_END = rf"[;\n]|,(?= *+{DECLARATION})"


class Statement(NamedTuple):
    line: int
    name: str
    """Empty, unless a name is declared."""
    ranged: bool
    """Whether it has `in`, and not `=`."""
    value: str


def split_outside_brackets(text: str, separator: str) -> Iterator[str]:
    """The pieces between the matches of a pattern that stand in no bracket."""
    depth = start = 0
    for mark in re.finditer(rf"`[^`\n]*+`|(?P<open>[(\[])|(?P<close>[)\]])|{separator}", text):
        if mark["open"] or mark["close"]:
            depth = max(depth + (1 if mark["open"] else -1), 0)
        elif depth == 0 and not mark[0].startswith("`"):
            yield text[start : mark.start()]
            start = mark.end()
    yield text[start:]


def doubtful_comments(text: str) -> list[str]:
    """The comments after a statement that start with % or //, and so may be meant as its end."""
    found = _COMMENT.finditer(plain_characters(text).replace("\t", " "))
    return [
        match[0].strip()
        for match in found
        if match[0][0] in "%/" and match.start() and match.string[match.start() - 1] != "\n"
    ]


def statements(text: str) -> list[Statement]:
    """Each piece of the text that ends at a line end or a semicolon outside brackets."""
    text = plain_characters(text).replace("\t", " ")
    text = _BREAK.sub(_CONTINUED, _COMMENT.sub(lambda match: match[1] or "", text))
    found, line, position = [], 1, 0
    for piece in split_outside_brackets(text, _STATEMENT_END):
        if statement := piece.strip():
            if match := _DECLARATION.match(statement):
                value = statement[match.end() :].strip()
                found.append(Statement(line, match[1], bool(match[2] or match[3]), value))
            else:
                found.append(Statement(line, "", False, statement))
        end = position + len(piece) + 1
        line += text.count("\n", position, end) + text.count(_CONTINUED, position, end)
        position = end
    return found
