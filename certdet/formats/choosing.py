"""Which of a file's matrices is meant."""

import re
from collections.abc import Callable
from typing import NamedTuple

from certdet.core.errors import InputError, excerpt
from certdet.formats.decoding import at
from certdet.formats.options import Options
from certdet.formats.pieces import Matrix, Pair, Table, Variables, paired, size_text
from certdet.formats.wording import PERCENT_MARK, role_of

_LISTED = 12


class Choice(NamedTuple):
    """The matrix that is meant, and the others."""

    name: str
    matrix: Matrix
    unread: Variables
    parts: set[str]
    """The names, as the reader gave them, of the one or two matrices that make it up."""


def choose(variables: Variables, options: Options, attempt: Callable[[Matrix], object]) -> Choice:
    """Pick the matrix. `attempt` raises InputError for one that cannot be used."""
    if not variables:
        raise InputError("no matrix was found")
    given = [name for name, _ in variables]
    variables = [(name, _as_named(name, matrix)) for name, matrix in _named_apart(variables)]
    found = _with_pairs(variables, options)
    if options.variable is not None:
        name, matrix = options.variable, _picked(options.variable, variables, found)
    else:
        name, matrix = _only_candidate(found, options, attempt)
    members = {id(x) for x in (matrix, *_halves(matrix))}
    parts = {x for x, (_, m) in zip(given, variables, strict=True) if id(m) in members}
    unread = [x for x in found if members.isdisjoint(map(id, (x[1], *_halves(x[1]))))]
    return Choice(name, _halved(matrix, options), unread, parts)


def _halves(matrix: Matrix) -> tuple[Matrix, ...]:
    return (matrix.first, matrix.second) if isinstance(matrix, Pair) else ()


def _as_named(name: str, matrix: Matrix) -> Matrix:
    """The numbers under a name such as `rad (%)` are percentages."""
    if (role_of(name) or ("",))[0] != "rad" or not PERCENT_MARK.search(name):
        return matrix
    if not isinstance(matrix, Table):
        raise InputError(f"{excerpt(name)} holds percentages; save the radii themselves")
    return matrix.as_percentages()


def _only_candidate(
    found: Variables, options: Options, attempt: Callable[[Matrix], object]
) -> tuple[str, Matrix]:
    given = dict(found)
    found = [(name, _halved(matrix, options)) for name, matrix in found]
    filled = [item for item in found if 0 not in item[1].shape]
    # A single number or interval is a candidate only where there is nothing larger.
    larger = [item for item in filled if item[1].shape != (1, 1)] or filled or found
    candidates = [item for item in larger if len(set(item[1].shape)) == 1] or larger[:1]
    if options.has_radius:
        candidates = [item for item in candidates if not item[1].has_intervals] or candidates
    if len(candidates) > 1:
        _require_one_usable(candidates, attempt)
        raise InputError(
            f"there are several matrices: {_listing(candidates)}. Pick one with --variable NAME, "
            "or two with --variable LOWER,UPPER or --variable MID+-RAD"
        )
    name = candidates[0][0]
    return name, given[name]


def _named_apart(variables: Variables) -> Variables:
    """The same, with a number for each name that is missing or repeated."""
    seen: set[str] = set()
    result = []
    for k, (name, matrix) in enumerate(variables, 1):
        name = "".join(filter(str.isprintable, name[:80]))
        unique = f"{name}#{k}" if name in seen or (not name and len(variables) > 1) else name
        seen.add(unique)
        result.append((unique, matrix))
    return result


def _with_pairs(variables: Variables, options: Options) -> Variables:
    """The same, with two matrices joined wherever their names make them a pair."""
    roles: dict[tuple[str, str], list[int]] = {}
    for k, (name, matrix) in enumerate(variables):
        key = role_of(name)
        if key and key[0] == "rad" and options.has_radius and matrix.shape == (1, 1):
            continue  # the option overrules it
        if key and 0 not in matrix.shape and not matrix.has_intervals:
            roles.setdefault(key, []).append(k)
    result = dict(enumerate(variables))
    for (role, stem), places in roles.items():
        partners = roles.get(({"lower": "upper", "mid": "rad"}.get(role, ""), stem), [])
        if len(places) == len(partners) == 1:
            (one, first), (other, second) = variables[places[0]], result.pop(partners[0])
            midrad = role == "mid"
            name = f"{one}{'+-' if midrad else ','}{other}"
            if stem.endswith("."):
                name = one.rpartition(".")[0]
            try:
                result[places[0]] = name, paired(first, second, midrad)
            except InputError as error:
                raise at(name, error) from None
    return list(result.values())


def _picked(wanted: str, variables: Variables, found: Variables) -> Matrix:
    known = dict(variables) | dict(found)

    def look_up(name: str) -> Matrix | None:
        alike = [key for key in known if key.lower() == name.strip().lower()]
        return known.get(name) or (known[alike[0]] if len(alike) == 1 else None)

    if matrix := look_up(wanted):
        return matrix
    if match := re.fullmatch(r"(.+?)(,|\+/?-|±)(.+)", wanted):
        first, second = look_up(match[1]), look_up(match[3])
        if first and second:
            return paired(first, second, match[2] != ",")
    raise InputError(f"there is no matrix {excerpt(wanted)}; there is {_listing(found)}")


def _halved(matrix: Matrix, options: Options) -> Matrix:
    """The lower and upper matrices that `--pair` says one table holds."""
    if options.pair is None or isinstance(matrix, Pair):
        return matrix
    (rows, columns), everything = matrix.shape, slice(None)
    if options.pair == "stacked" and rows == 2 * columns:
        parts = [(slice(columns), everything), (slice(columns, None), everything)]
    elif options.pair == "beside" and columns == 2 * rows:
        parts = [(everything, slice(rows)), (everything, slice(rows, None))]
    elif options.pair == "interleaved" and columns == 2 * rows:
        parts = [(everything, slice(0, None, 2)), (everything, slice(1, None, 2))]
    else:
        return matrix
    return paired(matrix.part(*parts[0]), matrix.part(*parts[1]), False)


def _require_one_usable(candidates: Variables, attempt: Callable[[Matrix], object]) -> None:
    """If every choice would fail, say why the first does, rather than ask for a choice."""
    errors = []
    for name, matrix in candidates:
        try:
            attempt(matrix)
        except InputError as error:
            errors.append(at(name, error))
        else:
            return
    raise errors[0]


def _listing(variables: Variables) -> str:
    items = [f"{name or 'one without a name'} ({size_text(m)})" for name, m in variables[:_LISTED]]
    more = len(variables) - _LISTED
    return ", ".join(items) + (f" and {more} more" if more > 0 else "")
