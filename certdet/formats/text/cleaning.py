"""Taking comments, prompts and notations of numbers out of a text. Every line keeps its number."""

import re
from collections.abc import Callable

from certdet.core.budget import check_deadline
from certdet.core.errors import InputError
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside
from certdet.formats.text import latex
from certdet.formats.wording import SUPERSCRIPTS

_CHARACTERS = {
    **{chr(0xFEE0 + ord(x)): x for x in "0123456789.,;+[]%"},  # full width
    **dict.fromkeys("−‒–—‐‑﹣－─━┼┬┴├┤╭╮╰╯┌┐└┘", "-"),
    **dict.fromkeys("⎡⎢⎣⎤⎥⎦⎛⎜⎝⎞⎟⎠", " "),
    **dict.fromkeys("│┃", "|"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2009\u202f\u3000\f\v", " "),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("\u2028\u2029\x85", "\n"),
}
_COLOUR = lazy_pattern(r"\x1b\[[\d;]*+m")
# After an entry, a sign starts a comment only before a word: `5 %` and `1 // 3` are not comments.
_COMMENT = lazy_pattern(
    r"^[ \t]*+(?:#(?!N/A|NV\b|[^\W_a-z¡¿]?[^\sa-z,;]{2,12}?[!?]|#{2,}+[,;\t])|%|//|```).*"
    r"|(?<=[ \t;,\]])(?:# |(?:#|%++ ?|// ?)[a-zA-Z]{2}(?![A-Z/0]*+[!?])|%++ [a-zA-Z]).*"
    r"|(?<=[\]}); ] )%++ \d++ [a-zA-Z].*|\(\* [^*\n]*+\*\)",
    re.M,
)
# ... but `± 5 % of nominal` and `values in % of load` have percent signs.
_AFTER_RADIUS = lazy_pattern(
    r"(?:±|\+/?-|\b(?:rad|tol|uncert)\w*+[\s:=,(]*+)\s*+[\d.,]*+ *+\Z", re.I
)
_LONE_RADIUS = lazy_pattern(r"[^\d=]*+(?<![^\W\d_]=)\Z")
_SHARE_OF = lazy_pattern(r"% *+(?:of|rel|relative)\b", re.I)
_PROMPT = lazy_pattern(
    r"^[ \t]*+(?:julia>|sage:|>>>?|octave(?::\d++)?>|In ?\[\d++\]:=?"
    r"|>(?= [\w.]++ *+(?:<-|\(|$)))(.*)",
    re.M,
)
_OUTPUT = lazy_pattern(r"^Out ?\[\d++\](?://\w++)?[:=]", re.M)
_PREAMBLE = lazy_pattern(r"^(?:pkg load|using|import|from \S++ import|format) [^=\n]*+$", re.M)
_SEPARATOR = lazy_pattern(r"^sep=.$", re.M)
_ASSIGNED = lazy_pattern(
    r"(?:^|[;>] ?|intval )([^\W\d]\w*+)[^\s=]{0,99}+ *+(?:[-+*/.]*+=(?!=)|<-|⊂)", re.M
)
_POWER = lazy_pattern(
    r"(?<![\w.^/*])(\d++(?:[.,]\d*+)?)(?:[×x*·⋅]10(?:\^|\*\*)|\*\^)([+-]?\d++)(?![.^/*])"
    r"|(?<![\w.^/*])(\d++(?:[.,]\d*+)?)[×x*·⋅]10([⁻⁺]?[⁰¹²³⁴-⁹]++)"
)
_PRECISION_MARK = lazy_pattern(r"(?<=[\d.])`[\d.]*+")
_RATIO = lazy_pattern(r"\b(?:\w++\.)?(?:Fraction|Rational|fmpq|mpq)\( *([+-]?\d++) *, *(\d++) *\)")
_SCALAR = lazy_pattern(
    r"""\b(?:\w++\.)?(?:[fF]loat\d*+|int\d++|Decimal|Fraction|fmpz)\(["']?([\w.+/-]++)["']?\)"""
)
_INTEGER = r"-?(?:0x[\da-f]{1,4000}|\d{1,4000})"
_DYADIC = rf"(?:\(({_INTEGER}), *({_INTEGER})\)|0\.0)"
_EXACT_BALL = lazy_pattern(rf"\barb\({_DYADIC}(?:, *{_DYADIC})?\)")

_SAYS_SOMETHING = lazy_pattern(r"\w|[^%]%")
_LONG_TEXT = 10**6

OWN_COMMENT = "# certdet:"
"""Starts a comment that certdet wrote, or that is meant for it."""
ELISIONS = ("...", "..", "…", "⋮", "⋱", "⋯")


def elided(line: int) -> InputError:
    """The error for a printout with entries left out."""
    return InputError(f"line {line}: entries are left out (...); print or save the whole matrix")


def plain_characters(text: str) -> str:
    """The text with ordinary signs, spaces and quotes."""
    for special, plain in _CHARACTERS.items():
        text = text.replace(special, plain)
    return text


def plain_numbers(text: str) -> str:
    """The text with `Fraction(1, 3)`, `np.float64(0.5)`, `2×10^3` and Arb's form as literals."""
    if "`" in text and "{{" in text:
        text = _PRECISION_MARK.sub("", text)
    if any(x in text for x in ("^", "**", *map(chr, SUPERSCRIPTS))):
        text = _POWER.sub(_with_exponent, text)
    if "(" not in text:
        return text
    text = _SCALAR.sub(r"\1", _RATIO.sub(r"\1/\2", text))
    return _EXACT_BALL.sub(_ball, text)


def _with_exponent(match: re.Match[str]) -> str:
    return f"{match[1] or match[3]}e{(match[2] or match[4]).translate(SUPERSCRIPTS)}"


def _ball(match: re.Match[str]) -> str:
    parts = [int(x, 16 if "x" in x else 10) for x in match.groups("0")]
    if any(abs(power) > 2**62 for power in parts[1::2]):
        return match[0]
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return f"arb({', '.join(f'{mantissa:#x}p{power}' for mantissa, power in pairs)})"


def _is_comment(match: re.Match[str]) -> bool:
    if match[0][0] != "%":
        return True
    start = max(match.start() - 100, 0)
    before = match.string[start : match.start()].rpartition("\n")[2]
    if before.endswith(" in "):
        return False
    if radius := _AFTER_RADIUS.search(before):
        lone = radius[0][0] in "±+" and _LONE_RADIUS.match(before[: radius.start()])
        return not (lone or _SHARE_OF.match(match[0]))
    return True


class _Cleaner:
    """Takes pieces out of a text, and keeps each as an aside."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.asides: list[Aside] = []

    def take(
        self, pattern: re.Pattern[str], kind: str, test: Callable[[re.Match[str]], bool] = bool
    ) -> None:
        line, position = 1, 0

        def taken(match: re.Match[str]) -> str:
            nonlocal line, position
            if not test(match):
                return match[0]
            line, position = line + self.text.count("\n", position, match.start()), match.start()
            text = match[match.lastindex or 0].strip()
            if not text.lower().startswith(("```", OWN_COMMENT)) and _SAYS_SOMETHING.search(text):
                self.asides.append(Aside(kind, text, line))
            return ""

        self.text = pattern.sub(taken, self.text)
        if len(self.text) > _LONG_TEXT:
            check_deadline()

    def take_comments(self) -> None:
        if any(x in self.text for x in ("#", "%", "//", "```", "(*")):
            self.take(_COMMENT, "comment", _is_comment)

    def take_preamble(self) -> None:
        if any(x in self.text for x in ("pkg load ", "using ", "import ", "format ")):
            self.take(_PREAMBLE, "command")

    def take_session(self) -> None:
        """In a pasted session the answers are the data. The commands are, if nothing answers."""
        answers = _PROMPT.sub("", self.text)
        whole = all(x.count("[") == x.count("]") for x in _PROMPT.findall(self.text))
        if not (whole and re.search(r"\d", answers)):
            self.text = _PROMPT.sub(lambda match: match[1].strip(), self.text)
            self.take_preamble()
            self.take_comments()
            return
        last_answer = answers.rstrip().count("\n") + 1
        shown = set(_ASSIGNED.findall("\n".join(self.text.split("\n")[:last_answer])))
        first = len(self.asides)
        self.take(_PROMPT, "command")
        for k, command in enumerate(self.asides[first:], first):
            if command.line > last_answer and shown.intersection(_ASSIGNED.findall(command.text)):
                self.asides[k] = command._replace(doubt=("code", command.text))


def clean(text: str) -> tuple[str, list[Aside]]:
    """The text without comments, prompts and imports; and those."""
    text = plain_characters(_COLOUR.sub("", text) if "\x1b" in text else text)
    text = _OUTPUT.sub("", text) if "Out" in text else text
    cleaner = _Cleaner(_SEPARATOR.sub("", text) if "sep=" in text else text)
    if pattern := latex.comments(text):
        cleaner.take(pattern, "comment")
        cleaner.text = latex.rewritten(cleaner.text)
    cleaner.take_preamble()
    cleaner.take_comments()
    if (">" in text or ":" in text) and _PROMPT.search(cleaner.text):
        cleaner.take_session()
    return plain_numbers(cleaner.text), cleaner.asides
