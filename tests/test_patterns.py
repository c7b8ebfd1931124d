"""The regular expressions avoid a fault of CPython before 3.11.5, which Debian 12 has.

There, a group with a possessive quantifier keeps the text that its last, failed try consumed
(CPython's gh-100061). An atomic group gives it back, and otherwise matches the same.
"""

import ast
import re
from pathlib import Path

import certdet

TOKEN = re.compile(
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|(?P<open>\((?:\?>)?)|\)(?P<possessive>(?:[*+?]|\{[\d,]+\})\+)?"
)


def strings(source):
    """Each string in it. What an f-string fills in counts as a group that is not atomic."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.JoinedStr):
            yield "".join(x.value if isinstance(x, ast.Constant) else "()" for x in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def is_at_risk(pattern):
    openers = []
    for token in TOKEN.finditer(pattern):
        if token["open"]:
            openers.append(token["open"])
        elif token[0].startswith(")") and openers and openers.pop() == "(" and token["possessive"]:
            return True
    return False


def test_the_scan_tells_the_risky_patterns():
    assert all(map(is_at_risk, ["(?:ab?c)*+", "(a(?>b)){2,}+", next(strings('f"{x}++"'))]))
    assert not any(map(is_at_risk, ["(?>a(?:b)?c)*+", r"\(a\)++", "[()]*+", "(?:ab)*"]))


def test_only_atomic_groups_are_repeated_possessively():
    files = Path(certdet.__file__).parent.rglob("*.py")
    texts = ((path.name, text) for path in files for text in strings(path.read_text("utf-8")))
    assert [(name, text) for name, text in texts if is_at_risk(text)] == []
