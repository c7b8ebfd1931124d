"""What the words around a matrix may mean: a role, a tolerance, a scale factor, or an entry."""

import re
from typing import NamedTuple

from certdet.formats.literals import PLUS_MINUS, Literal, parse_literal
from certdet.formats.patterns import lazy_pattern

LONGEST_JUDGED = 2000
"""A longer text is judged by its start and its end."""

_ROLES = {
    "lower": "lower|low|lo|lb|infimum|inf|minimum|min|l",
    "upper": "upper|high|hi|up|ub|supremum|sup|maximum|max|u",
    "mid": "midpoint|mid|centre|center|nominal",
    "rad": "radius|radii|rad|delta|tolerance|uncertainty|uncertainties|half[-_ ]?width",
}
_ROLE_PATTERNS = [
    (role, lazy_pattern(pattern.format(words)))
    for pattern in (
        r"(.*?)(?<![a-z])(?:{})s?(?![a-z])(.*)",  # a word of its own: A_lo, lower bounds
        r"([a-z])(?:{})(\d*)",  # Alo
        r"()(?:{})([a-z]|bounds?)",  # loA
    )
    for role, words in _ROLES.items()
]
_FILLER = lazy_pattern(r"(?<![a-z])(?:matrix|values?|bounds?|limits?|ends?)(?![a-z])")
_PLAIN_ROLE = lazy_pattern(
    rf"(?:(?:[a-z]\w?[_. ]?)?(?:lower|upper|lo|hi|lb|ub|inf|sup|infimum|supremum|{_ROLES['rad']})s?"
    r"(?>[_ ](?:matrix|values?|bounds?|limits?|ends?))*+)(?<!delta)[\s:=⊂]*+"
)
PERCENT_MARK = lazy_pattern(
    r"[\s_,]*+[(\[]?(?:in )?(?:%|(?<![a-z])(?:per ?cent|pct)(?![a-z]))[)\]]?", re.I
)

_NUMBER = r"(?:\d++(?:[.,/]\d++)?|[.,]\d++)(?:e[+-]?\d++)?"
_FRACTION = r"(?<![\w.,])(?:\d*+[.,/]\d++|\d++e-\d++)"
_SIGN = rf"(?:{PLUS_MINUS}(?![-+=])|∓|\\pm\b|\+ ?/ ?-|plus[ /-](?:or[ -])?minus)"
_SURE_TOLERANCE = r"(?:a|r|abs|rel)?tol|tol+[eé]ran\w*+|uncertaint(?:y|ies)|half[- ]?widths?"
_TOLERANCE = (
    rf"{_SURE_TOLERANCE}|radius|radii|rad|err(?:ors?|eur)?|accura(?:cy|te)|deviations?|within"
    r"|perturb\w*+|uncert(?:ain)?|spread|eps(?:ilon)?|delta|sigma|std(?:ev)?|unsicherheit\w*+|abweichung\w*+"
    r"|fehler|incert\w++|rayon|погрешност\w++|допуск|[δε]"
)
_MAYBE_TOLERANCE = (
    r"precision|margin|var(?:y|ies|iation)|noise|width|sd|off"
    r"|relative|absolute|误差|公差|σ"
)
_EACH_ENTRY = r"\b(?:each|every|all) (?:entr|value|element|coefficient)"
_TO_NUMBER = r"(?>[\s=:≤<~≈(,;]++|(?:of|is|are|by|to|about|all|each|every|for|entr\w++)\b)*+"
_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TIMES = r"(?:\.?\*|[×x·⋅]|times\b)"

DATE = r"\d{4}([-/.])\d\d?(?:\1\d\d?)?|\d\d?([-/.])\d\d?\2\d{2,4}|\d\d?:\d\d(?::\d\d)?"
NUMBERED = (
    r"(?:table|tabelle|tableau|tab|figure|fig|example|exercise|problem|matrix|case|section|page"
    r"|eq|equation|sheet|version|rev|revision|iso|din|appendix|test|run)\b\.?"
)
_HARMLESS = lazy_pattern(
    rf"(?<![\w.])(?:{DATE}|(\d++) ?[x×] ?\3|(?:19|20)\d\d)(?![\w%]|[.,]\d)"
    rf"|\b(?:{NUMBERED} ?|v)\d++(?>\.\d++)*+(?! ?%)"
    r"|(?<=/)rad\b|\brad(?=/|\^)|\bin rad\b|\[rad\]|\(rad\)|(?<=\d) rad\b(?![ =:]++[\d.])"
)
_STATES_TOLERANCE = lazy_pattern(
    rf"{_SIGN}\s*+\(?{_NUMBER}|\b(?:midrad|infsup)\b ?\(|\.±"
    rf"|{_WORD.format(_TOLERANCE)}{_TO_NUMBER}{_NUMBER}(?!\w)"
    rf"|{_WORD.format(f'{_TOLERANCE}|{_MAYBE_TOLERANCE}')}.{{0,60}}?(?:{_FRACTION}|\d ?%)"
    rf"|(?:{_FRACTION}|\d ?%) ?(?:\w++ ){{0,2}}(?:{_WORD.format(_TOLERANCE)}|{_EACH_ENTRY})"
    rf"|{_EACH_ENTRY}.{{0,60}}?{_FRACTION}"
)
_HINTS_AT_TOLERANCE = lazy_pattern(
    rf"(?<![-+=]){_SIGN}|^\W*+(?:r|d[a-z]|{_TOLERANCE})\s*+[=:]\s*+{_FRACTION}"
    rf"|^\W*+(?:rad|radius|radii|{_SURE_TOLERANCE})\s*+[=:]"
)
_PERCENTAGE = lazy_pattern(rf"[%‰％]|{_WORD.format('per ?cent(?:ages?)?|pct|prozent|ppm')}")
_STATES_SCALE = lazy_pattern(
    r"(?<![\w.])(?<![2-9] [×x*·⋅] )(?<![2-9][×*·⋅])[x]?10 ?(?:\^|\*\*|[⁰¹²³⁴-⁹⁻⁺])"
    r"|(?<![\w.=])(?<!= )x?(?:1(?:\.0*+)?|10)e[+-]?\d"
    rf"|(?:(?<![\w)])x|(?<![\d ]) ?[×*·⋅/÷]|^[×*·⋅/÷]|\btimes) ?(?:10++|1[, ]000|0\.0*+1)\b"
    r"|(?<!\d)'?000s\b|(?<!\d)'000\b"
    rf"|{_WORD.format('(?:thousand|million|billion|hundred)(?:th)?s|tausend|millionen|milliers')}"
    rf"|{_WORD.format('thousand|[mb]illion|mln|mio|negated|signs? (?:are )?(?:reversed|flipped)')}"
    r"|(?<![\w.])e[+-]\d"
    rf"|{_WORD.format('(?:multipl|divid)[a-z]*+(?: [a-z]++){0,3} by')}"
    rf"|{_WORD.format('scal(?:e|ed|ing)|fa[ck]tor|multiplier|units? of|multiples of|times')}"
    rf"{_TO_NUMBER}-?{_NUMBER}"
)
_OPERATION = lazy_pattern(
    rf"(?:{_TIMES}|[/÷^+-])\s*+\(?-?{_NUMBER}\)?;?|-?\(?{_NUMBER}\)?\s*+{_TIMES}|[-+]|.*= ?-"
    r"|[-+*/] ?(?:\w\w?|[\w.]++\(.*\));?"
)
_POWER_OF_TEN = lazy_pattern(
    r"(?:1(?:\.0*+)?\s*+[×x*·⋅]\s*+)?10\s*+(?:(?:\^|\*\*)[({]?([+-]?\d{1,4})[)}]?|([⁻⁺]?[⁰¹²³⁴-⁹]{1,4}))"
    r"|1(?:\.0*+)?e([+-]?\d{1,4})|1(0{1,99})\.?0*+|0?\.(0{0,99}1)",
    re.I,
)
_SCALE_LINE = lazy_pattern(
    rf"(?:common scale factor is\s*+)?(.{{1,40}}?)\s*+{_TIMES}|{_TIMES}\s*+(.{{1,40}})", re.I
)
_ALL_ENTRIES = r"(?:(?:for |on |of )?(?:all|each|every)(?: (?:entr(?:y|ies)|values?|elements?))?)"
_RADIUS_STATEMENT = lazy_pattern(
    rf"\(?(?:{_ALL_ENTRIES}(?: (?:is|are))?\W*?)?"
    rf"(?P<word>(?:rad|radius|radii|tolerance|uncertainty|half[- ]?width)\b)?[\s:=,;]*+"
    rf"(?P<sign>{PLUS_MINUS})?\s*+(?P<number>{_NUMBER}(?: ?%)?)(?: {_ALL_ENTRIES})?[\s).,;]*+",
    re.I,
)
_RADIUS_NAME = lazy_pattern(rf"(?:.*[_. ])?(?:r|d[a-z]|width|rel|{_TOLERANCE})(?:[_ ].*|\d|s)?")
RIGHT_HAND_SIDE = lazy_pattern(r"b|f|rhs|right[- ]hand[- ]side|(?:load )?vector(?: b)?", re.I)

_FAILED_ENTRY = lazy_pattern(
    r"#(?>[^\W_a-z]|[/¡¿ _.]){2,}+[!?]?|#{3,}|=.++|err:\d++|[-+—?*]|\?{2,}"
    r"|n/a|n\.a\.|nan?|null|none|true|false|tbd|missing|undef(?:ined)?|error",
)
_LIKE_ENTRY = lazy_pattern(
    r"[-+—~≈<>≤≥$€£(\[{]*+\s*+(?:\.?\d.*|pi|π|√.*|(?:sqrt|exp|log|sin|cos|tan)\(.*)"
    r"|[A-Z][a-z]{2}-\d\d|-[a-z]\w{0,3}|[a-z]\w{0,3} ?[-+*] ?[a-z]\w?\d",
    re.S,
)
_LIKE_LABEL = lazy_pattern(rf"(?:{DATE})(?:[ T][\d:.]++)?|\(?\d++(?:[.):]|st|nd|rd|th)")


def role_of(name: str) -> tuple[str, str] | None:
    """Whether a name says lower, upper, mid or rad; and the rest of that name."""
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name[:200]).lower()
    # A field's own name decides: L.sup is the upper end of L.
    owner, dot, field = plain.rpartition(".") if " " not in plain else ("", "", plain)
    for role, pattern in _ROLE_PATTERNS:
        if match := pattern.fullmatch(field):
            rest = _FILLER.sub("", f"{match[1]} {match[2]}")
            rest = PERCENT_MARK.sub("", rest) if role == "rad" else rest
            return role, owner + dot + re.sub(r"[\W_]+", "", rest)
    return None


def is_plain_role(name: str) -> bool:
    """Whether a name can only mean an end or a radius: `upper bounds`, but not `Upper deck`."""
    key = role_of(name)
    words = PERCENT_MARK.sub("", name[:200].lower())
    return bool(key and key[0] != "mid" and len(key[1]) < 3 and _PLAIN_ROLE.fullmatch(words))


def may_name_radius(name: str, matrix: str) -> bool:
    """Whether a number of this name, such as `r` or `tol`, may be the radius of `matrix`."""
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", name[:200]).lower()
    stem = matrix.lower()[:-1]
    if stem and matrix.lower()[-1] in "mc" and plain in (f"{stem}r", f"{stem}d"):  # Am and Ar
        return True
    return plain != "dt" and bool(PERCENT_MARK.search(plain) or _RADIUS_NAME.fullmatch(plain))


def may_name_scale(name: str) -> bool:
    """Whether a number of this name may be meant to multiply the entries."""
    return (
        re.fullmatch(r"(?:scal(?:e|ing)[_ ]?)?(?:factor|multiplier)?|units?", name, re.I)
        is not None
    )


def is_tolerance_label(label: str) -> bool:
    """Whether a row or column with this label holds tolerances, whatever stands beside it."""
    return re.fullmatch(rf"(?:\w++[_ ])?(?:{_SURE_TOLERANCE})", label[:200].lower()) is not None


class StatedRadius(NamedTuple):
    """A line that gives one radius, and says nothing else."""

    literal: Literal
    sure: bool
    """False for `radius 0.3`, which may as well be the radius of a wheel."""


def stated_radius(text: str) -> StatedRadius | None:
    """The radius in a line such as `± 0.1` or `Tolerance: 5 %`."""
    match = _RADIUS_STATEMENT.fullmatch(text[:200])
    if not match or not (match["word"] or match["sign"]):
        return None
    if re.match(r"[1-9]\d{0,2}[.,]\d{3}(?!\d)", match["number"]):  # 1,000 may be a thousand
        return None
    literal = parse_literal(match["number"].replace(",", "."))
    if literal is None:
        return None
    word = (match["word"] or "").lower()
    return StatedRadius(literal, bool(match["sign"]) or literal.form == "percent" or word == "rad")


def power_of_ten(text: str) -> int | None:
    """The exponent of `1e3`, `10^3`, `10³` or `1000`."""
    match = _POWER_OF_TEN.fullmatch(text)
    if match is None:
        return None
    if match[4] or match[5]:
        return len(match[4]) if match[4] else -len(match[5])
    return int(match[1] or match[3] or match[2].translate(SUPERSCRIPTS))


def scale_power(line: str) -> int | None:
    """The exponent of a line that is only a common scale factor: `1.0e+03 *` or `× 10^3`."""
    match = _SCALE_LINE.fullmatch(line.strip(" \t,;"))
    return power_of_ten(match[1] or match[2]) if match else None


def possible_meaning(text: str, explicit: bool = False) -> str | None:
    """`tolerance`, `scale` or `percentage`, if a text may give one.

    With `explicit`, only a statement with its number counts.
    """
    if len(text) > LONGEST_JUDGED:
        text = f"{text[: LONGEST_JUDGED // 2]} {text[-LONGEST_JUDGED // 2 :]}"
    text = " ".join(text.lower().split())
    if not explicit and _OPERATION.fullmatch(text):
        return "scale"
    text = _HARMLESS.sub("§", text)
    if _STATES_TOLERANCE.search(text) or (not explicit and _HINTS_AT_TOLERANCE.search(text)):
        return "tolerance"
    if _STATES_SCALE.search(text):
        return "scale"
    return "percentage" if not explicit and _PERCENTAGE.search(text) else None


def says_relative(text: str, alone: bool) -> bool:
    """Whether a text may say that radii are shares. With `alone`, it must say nothing else."""
    words = r"%|(?<![a-z])(?:per ?cent(?:age)?s?|pct|rel(?:ative)?(?! to))(?![a-z])"
    text = text[:LONGEST_JUDGED].lower()
    if alone:
        return re.fullmatch(rf"(?>[^\w%]*+(?:in )?(?:{words}))++\W*+", text) is not None
    return re.search(words, text) is not None


def is_failed_entry(cell: str) -> bool:
    """Whether a cell stands for an entry that is not there, as `#DIV/0!` and `n/a` do."""
    return bool(_FAILED_ENTRY.fullmatch(cell if cell[:1] == "#" else cell[:200].lower()))


def is_like_entry(cell: str) -> bool:
    """Whether a cell that is no literal may still be meant as an entry: `0.9-1.1`, `4 kN`, `pi`."""
    if is_failed_entry(cell):
        return True
    return bool(_LIKE_ENTRY.fullmatch(cell[:200])) and not _LIKE_LABEL.fullmatch(cell)
