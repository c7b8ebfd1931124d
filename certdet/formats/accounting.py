"""Accounting for all of the input that is not the matrix.

A reader drops nothing: what it does not use it hands on as an `Aside`. Each of those, and each
matrix that was not chosen, ends here in one of three ways. It is understood, as `± 0.1` is. It is
refused, if it could change the box. Or it is set aside, and named in a note.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice

from certdet.core.errors import InputError, excerpt
from certdet.core.matrix import IntervalMatrix
from certdet.formats import wording
from certdet.formats.choosing import Choice
from certdet.formats.decimals import Numbers
from certdet.formats.literals import PLUS_MINUS
from certdet.formats.options import Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Aside, Matrix, Pair, Table, paired, size_text
from certdet.formats.source import BESIDE, listed

_IGNORE = "--ignore-text"
_ADVICE = {
    "tolerance": "may give a tolerance. If it does, give that with --radius R or "
    f"--relative-radius R; if not, give {_IGNORE}",
    "second tolerance": "may give a tolerance, but the matrix holds intervals already. "
    f"If they include it, give {_IGNORE}",
    "percentage": "has a percentage. If that is a tolerance, give it with --relative-radius R; "
    f"if the entries are meant as they stand, give {_IGNORE}",
    "relative": "may say that the radii are relative. If they are, write each as a percentage, "
    f"such as 5%; if not, give {_IGNORE}",
    "scale": "may give a scale factor. If it does, put a line such as `1e3 *` above the entries "
    f"in its place; if the entries are meant as they stand, give {_IGNORE}",
    "role": "names ends or radii, but no matrix was read as those. Repair that part, or give "
    f"{_IGNORE} if it is no part of the box",
    "entries": "stands where entries belong, but is not a number or an interval. Repair it, or "
    f"give {_IGNORE} if it is only a label",
    "code": f"is code that may change the matrix, and none is run. If it does not, give {_IGNORE}",
}
_NUMBERED_LABEL = lazy_pattern(r"[^\W\d]++ ?\d++|-")
"""Such as x10 and sigma 2, which are no scale factor and no tolerance."""
_CONFIDENCE = lazy_pattern(r"\d ?% ?(?:c\.?i\b|confidence|credib|coverage)", re.I)


@dataclass(frozen=True)
class Account:
    """A chosen matrix, with any radius that the text gives it, and all that is left over."""

    name: str
    matrix: Matrix
    unread: list[tuple[str, Matrix]]
    asides: list[tuple[str, Aside]]
    """Each with the name of the table or sheet that it belongs to, if any."""
    notes: tuple[str, ...] = ()


def open_account(choice: Choice, asides: list[tuple[str, Aside]], options: Options) -> Account:
    """Give a point matrix the one radius that stands beside it, if that can mean nothing else."""
    name, matrix, unread = choice.name, choice.matrix, choice.unread
    asides = [x for x in asides if x[1].kind != "title" or x[0] not in choice.parts] + [
        (owner, aside._replace(kind="name"))
        for owner, aside in asides
        if aside.kind == "title" and owner in choice.parts
    ]
    account = Account(name, matrix, unread, asides)
    settled = options.has_radius or options.ignore_text or options.variable is not None
    if settled or matrix.has_intervals:
        return account
    key = wording.role_of(name)
    is_mid = key is not None and key[0] == "mid" and len(key[1]) < 3
    offers: list[tuple[object, str, Matrix]] = []
    for item in asides:
        stated = item[1].kind == "text" and wording.stated_radius(item[1].text)
        if not (stated and (stated.sure or is_mid) and isinstance(matrix, Table)):
            continue
        if not matrix.scaled or stated.literal.form == "percent":
            offers.append((item, _named(item[1]), Table([[stated.literal]])))
    for other in unread:
        role = wording.role_of(other[0])
        own = role and role[0] == "rad" and role[1] in ("", name.lower())
        if own and "rad" in re.split(r"[\W_]", other[0].lower()) and other[1].shape == (1, 1):
            offers.append((other, other[0], other[1]))
    # Beside a second matrix or a vector, it is not clear whose radius this is.
    if len(offers) != 1 or any(m.shape != (1, 1) for _, m in unread):
        return account
    used, title, radius = offers[0]
    if type(radius) is not type(matrix) or radius.has_intervals:
        return account
    return Account(
        name,
        paired(matrix, radius, True),
        [x for x in unread if x is not used],
        [x for x in asides if x is not used],
        (f"{title} is read as the radius of every entry",),
    )


def require_harmless(account: Account, box: IntervalMatrix, options: Options) -> None:
    """Refuse, if anything that is left over could change the box."""
    if options.ignore_text:
        return
    if options.variable is None:
        _require_no_lost_role(account, box, options)
    for owner, aside in account.asides:
        wanted = options.variable
        if wanted is not None and owner and owner.lower() not in wanted.lower():
            continue
        for text, meaning in _meanings(aside, account):
            if meaning in ("tolerance", "percentage") and options.has_radius:
                continue
            if meaning == "role" and options.pair:
                continue
            if meaning in ("tolerance", "percentage") and account.matrix.has_intervals:
                remark = aside.kind in ("comment", "command") or _CONFIDENCE.search(text)
                if remark or _describes(text, box, options):
                    continue
                meaning = "second tolerance" if meaning == "tolerance" else meaning
            place = f"{aside.place}: " if aside.place else ""
            raise InputError(f"{place}{excerpt(text, 60)} {_ADVICE[meaning]}")


def _meanings(aside: Aside, account: Account) -> Iterator[tuple[str, str]]:
    """Each part of an aside that could change the box, with what it may be."""
    if aside.doubt:
        yield aside.doubt[1], aside.doubt[0]
    if aside.kind in ("skipped", "unread", "note", "totals"):
        return
    many = len(aside.cells) >= 1000
    for text in aside.cells or (aside.text,):
        judged = text
        if aside.cells and _NUMBERED_LABEL.fullmatch(text) and (text != "x1000" or many):
            continue
        if aside.kind == "name" and (wording.role_of(text) or ("",))[0] == "rad":
            judged = re.sub(PLUS_MINUS, "", wording.PERCENT_MARK.sub("", text)).rstrip(" :=")
        if aside.kind == "comment":
            judged = re.sub(r"^(?:#++|%++|//)\s*+", "", text)
        if meaning := wording.possible_meaning(judged, aside.kind in ("comment", "command")):
            yield text, meaning
        elif _may_make_relative(judged, aside, account.matrix):
            yield text, "relative"
        elif aside.kind in ("text", "inside") and _has_role(text):
            yield text, "role"
        elif aside.kind in ("text", "inside") and _changes(text, account.name):
            yield text, "code"


def _may_make_relative(text: str, aside: Aside, matrix: Matrix) -> bool:
    """Whether a text, such as the comment in `rad = 5 # percent`, may make the radii shares."""
    if not (isinstance(matrix, Pair) and matrix.midrad) or aside.kind == "command":
        return False
    if isinstance(matrix.second, Table) and matrix.second.has_percentages:
        return False
    alone = matrix.second.shape != (1, 1) or aside.kind != "comment"
    return wording.says_relative(text, alone)


def _has_role(text: str) -> bool:
    return wording.is_plain_role(re.split(r"[=:]|<-", text[:200])[0].strip())


def _changes(text: str, name: str) -> bool:
    """Whether a line is a statement that alters the matrix of this name."""
    if not name.isidentifier():
        return False
    assigned = rf"\b{name}(?:[(\[][^=]{{0,99}}[)\]] *+| *+[-+*/.]++)=(?!=)"
    return bool(re.search(rf"{assigned}|(?:!|fill_diagonal)\({name}\b|\b{name}\.fill\(", text))


def _describes(text: str, box: IntervalMatrix, options: Options) -> bool:
    """Whether a text gives the very radius that the box's intervals have, as a title may."""
    found = re.findall(r"(?<![\w.,])(\d*+[.,]?\d++(?:e-?\d\d?)?)( ?%)?", text[:200])
    sizes = [(x.replace(",", "."), bool(percent)) for x, percent in found]
    return any(_has_radius(box, Numbers(options.limits).exact(x), part) for x, part in sizes)


def _has_radius(box: IntervalMatrix, size: Fraction, percent: bool) -> bool:
    """A printout's ends are rounded, so the radii need only be within 2% of `size`."""
    ends = zip(chain.from_iterable(box.lower), chain.from_iterable(box.upper), strict=True)
    widths = [
        (high - low, abs(high + low) * size / 100 if percent else 2 * size)
        for low, high in islice(ends, 10_000)
        if low != high
    ]
    return bool(widths) and all(50 * abs(real - said) <= said for real, said in widths)


def _require_no_lost_role(account: Account, box: IntervalMatrix, options: Options) -> None:
    name, matrix = account.name, account.matrix
    points = not (matrix.has_intervals or options.has_radius)
    pick = f"--variable {name}" if re.fullmatch(r"\w[\w.,+-]*+", name) else _IGNORE
    for other, value in account.unread:
        if doubt := _doubt_about(other, value, account, box, options):
            raise InputError(f"{_described(other, value)} {doubt} {pick}")
    if points and not isinstance(matrix, Pair) and wording.is_plain_role(name):
        raise InputError(
            f"{excerpt(name)} names ends or radii, but the other half of the box was not found. "
            f"To read it as a matrix of numbers, give {pick}"
        )


def _doubt_about(
    name: str, value: Matrix, account: Account, box: IntervalMatrix, options: Options
) -> str | None:
    """How a matrix that was not chosen may belong to the box, as the middle of a message."""
    name = re.sub(r"#\d++$", "", name)  # a name that recurs has been numbered
    single = value.shape == (1, 1)
    if 0 in value.shape or (
        value.has_intervals and not wording.may_name_radius(name, account.name)
    ):
        return None
    if single and name and wording.may_name_scale(name):
        return "may be a scale factor. If it is not, give"
    if options.has_radius:
        return None
    points = not account.matrix.has_intervals
    percent = isinstance(value, Table) and value.has_percentages
    fits = min(value.shape) == 1 and wording.may_name_radius(name, account.name)
    if points and (percent or fits or (single and not name)):
        return (
            "may be the radius of the entries. If it is, give it with --radius R, "
            "--relative-radius R or --variable MID+-RAD; if not, give"
        )
    stem = (wording.role_of(name) or ("", ""))[1]
    if not percent and not (wording.is_plain_role(name) and stem in ("", account.name.lower())):
        return None
    if points:
        return "names ends or radii, but does not fit the matrix. If it is no part of it, give"
    if single and isinstance(value, Table) and not _describes(value.rows[0][0].a, box, options):
        return (
            "may be a tolerance, but the matrix holds intervals already. If they include it, give"
        )
    return None


def _described(name: str, matrix: Matrix) -> str:
    if name.startswith("#") and isinstance(matrix, Table) and matrix.shape == (1, 1):
        return f"the lone number {excerpt(matrix.rows[0][0].a)}"
    return f"{excerpt(name)} ({size_text(matrix)})"


def left_over(account: Account) -> tuple[str, ...]:
    """Each piece that was set aside, with its place, in the order of the input."""
    asides = [aside for _, aside in account.asides if aside.kind != "name" or _is_title(aside)]
    asides = [
        aside for aside in asides if aside.kind != "note" and re.search(r"[^\s=:|+*_-]", aside.text)
    ]
    asides.sort(key=lambda aside: (aside.sheet, aside.line))
    return tuple(dict.fromkeys(map(_named, asides)))


def _is_title(aside: Aside) -> bool:
    """Whether the name of the chosen matrix is a line of text, and not only a role or a sheet."""
    key = wording.role_of(aside.text)
    return bool(aside.line) and not (key and len(key[1]) < 3)


def _named(aside: Aside) -> str:
    what = {
        "labels": "the labels ",
        "header": "the header ",
        "remarks": "the column ",
        "totals": "the totals ",
    }
    place = f" ({aside.place})" if aside.place else ""
    if aside.kind == "unread":
        return aside.text + place
    return f"{what.get(aside.kind, '')}{excerpt(aside.text, 60)}{place}"


def notes_of(account: Account, box: IntervalMatrix, vector: str | None) -> list[str]:
    """What the user is told. `vector` names the right-hand side, if there is one."""
    notes = [*account.notes, *(x.text for _, x in account.asides if x.kind == "note")]
    if unread := [name for name, _ in account.unread if name != vector]:
        notes.append(f"read {account.name or 'the matrix'}, and not {listed(unread)}")
    if vector is not None:
        name = "" if vector.startswith("#") else f" {vector}"
        notes.append(f"the vector{name} {BESIDE}")
    said = (re.search(r"(?<!non-)(?<!not )\bsymmetric", x.text, re.I) for _, x in account.asides)
    if not box.symmetric and any(said):
        notes.append("the text says symmetric, but all members count unless --symmetric is given")
    return notes


def nothing_found(asides: list[tuple[str, Aside]]) -> InputError:
    """The error for an input without a matrix, with the first text that may be meant as one."""
    for _, aside in asides:
        words = re.split(r"[\s,;]++", aside.text[:200]) if aside.kind == "text" else []
        if cell := next(filter(wording.is_like_entry, words[:1]), None):
            cause = f"{excerpt(cell)} is not a number or an interval"
            return InputError(f"no matrix was found; {aside.place}: {cause}")
    return InputError("no matrix was found")
