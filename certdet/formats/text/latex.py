"""LaTeX's matrices and tables, rewritten as brackets and plain tables. Lines keep their numbers."""

import re

from certdet.formats.patterns import lazy_pattern

_ENVIRONMENT = lazy_pattern(
    r"\\begin\{((?:[pbBvV]|small)?matrix\*?|array|tabular)\}(?:\[[a-z]\])?"
    r"(?:(?<=array\})\s*+\{(?>[^{}]|\{[^{}]*+\})*+\}|(?<=tabular\})\s*+\{(?>[^{}]|\{[^{}]*+\})*+\})?"
    r"((?>[^\\]++|\\\\|\\(?!begin\{|end\{))*+)\\end\{\1\}"
)
_DECIMAL = r"\d++(?:\.\d++)?"
_REWRITES = [
    (lazy_pattern(pattern), replacement)
    for pattern, replacement in (
        (r"\\\\(?:\[\d[\w.]*+\])?|\\cr\b", "\1"),
        (
            r"\\(?:begin|end)\{(?:equation|align|displaymath|gather|center|table)\*?\}(?:\[\w!?\w*\])?",
            "",
        ),
        (r"\\(?:label|[hv]?phantom)\{[^{}\n]*+\}", ""),
        (r"\\(?:left|right|[bB]igg?[lr]?|hline|(?:top|mid|bottom)rule|centering)\b\.?", ""),
        (r"\\(?:displaystyle|nonumber|notag)\b|\\[\[\]()!]|\$", ""),
        (r"(?<=\d)\\,(?=\d{3}\b)", ""),
        (r"\\[,;: ]|\\q?quad\b|(?<=\S)~", " "),
        (r"\{,\}", "."),
        (r"\\(?:math[a-z]{2,4}|text(?:[a-z]{2})?|bm|boldsymbol|num|caption)\{([^{}\n]*+)\}", r"\1"),
        (r"\\underline\{?([A-Za-z])\}?", r"\1_lower"),
        (r"\\(?:overline|bar)\{?([A-Za-z])\}?", r"\1_upper"),
        (r"\b([A-Z])[_^]\{?c\b\}?", r"\1_mid"),
        (r"\b([A-Z])[_^]\{?\\Delta\b\}?", r"\1_rad"),
        (r"\\[dt]?frac\s*+(?:\{(-?\d++)\}|(\d))(?:\{(\d++)\}|(\d))", "\2" + r"\1\2/\3\4"),
        (r"(?<!\d)\x02", ""),  # it stays in 1\frac{1}{2}, which is then refused
        (r"\\pm\b", "±"),
        (r"\\%", "%"),
        (r"\\(?:times|cdot)(?![a-z])", "×"),
        (r"\\[clvd]?dots\b", "…"),
        (r"\\lbrack\b", "["),
        (r"\\rbrack\b", "]"),
        (r"10\^\{([+-]?\d++)\}", r"10^\1"),
        (rf"(?<![\w.^/])({_DECIMAL}) *+× *+10\^([+-]?\d++)", r"\1e\2"),
        (r"\{(\[[^\[\]{}\n]*+\])\}|\{\}", r"\1"),
        (r"&(?= *+=)|(?<==) *+&", ""),
        (r"\\in\b", "="),
    )
]
_COMMENT = lazy_pattern(r"(?<![\\\d])(?<!\d )%.*")
_AROUND = lazy_pattern(r"(?:[(\[]\s*+)?\x03.*?\x04(?:\s*+[)\]])?", re.S)
_FACTOR = lazy_pattern(r"(10\^[+-]?\d++|\d) *+(?=\{\{)")


def comments(text: str) -> re.Pattern[str] | None:
    """The pattern of comments, if this text is LaTeX."""
    return _COMMENT if "\\begin{" in text else None


def rewritten(text: str) -> str:
    """The text with each matrix as `{{"a", "b"}, {"c", "d"}}`, and each table parted by tabs."""
    text = _ENVIRONMENT.sub(_marked, text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = _AROUND.sub(_environment, text)
    return _FACTOR.sub(r"\1 * ", text).replace("\1", ";").replace("\2", " ")


def _marked(match: re.Match[str]) -> str:
    lost = match[0].count("\n") - match[2].count("\n")
    return "\3" + "TM"[match[1] != "tabular"] + "\n" * lost + match[2] + "\4"


def _environment(match: re.Match[str]) -> str:
    before, _, rest = match[0].partition("\3")
    body, _, after = rest[1:].partition("\4")
    if before and after:  # \left( and \right)
        before, after = "\n" * before.count("\n"), "\n" * after.count("\n")
    rows = body.replace("\2", " ").split("\1")
    if rest[0] == "T" and all("\n" in row for row in rows[1:-1]):
        return before + "".join(row.replace("\t", " ").replace("&", "\t") for row in rows) + after
    tail = "" if rows[-1].strip() else rows.pop()
    inside = ", ".join("{" + ", ".join(map(_cell, row.split("&"))) + "}" for row in rows)
    return f"{before}{{{inside}{tail}}}{after}"


def _cell(text: str) -> str:
    plain = re.sub(r"(?<![\w.+])- (?=\d)", "-", " ".join(text.split())).replace('"', "'")
    return "\n" * text.count("\n") + f'"{plain}"'
