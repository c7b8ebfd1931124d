"""Certificates of small boxes, damaged at random. None that has become false may be accepted."""

import json
from collections import Counter
from fractions import Fraction

from certdet import InputError, verify
from certdet.core.rationals import parse_number
from tests.checker.truth import MOST_PAIRS, free_pairs, grid, is_true
from tests.support import oracle_det

_AMOUNTS = [Fraction(1, 10**30), Fraction(1, 1000), Fraction(1, 8), Fraction(1)]
_JUNK = [None, [], {}, "", "nan", "1/0", -1, 0, 1, 99, True, [[]], "1e300", "0x1p-2000"]


def places(value):
    """Each (container, key) in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def is_step(value):
    return isinstance(value, dict) and "rule" in value


def steps(certificate):
    return [
        (holder, key) for holder, key in places(certificate.get("proof")) if is_step(holder[key])
    ]


def rules(certificate):
    return {holder[key]["rule"] for holder, key in steps(certificate)}


def _copied(value):
    return json.loads(json.dumps(value))


def widen_the_matrix(rng, c, _):
    """The witnesses stay members, so only the proof can object."""
    matrix, side = c["matrix"], rng.choice(["lower", "upper"])
    i, j = (rng.randrange(len(matrix[side])) for _ in range(2))
    pairs = free_pairs(grid(matrix["lower"]), grid(matrix["upper"]))
    tied = matrix.get("symmetric")
    if tied and len({*pairs, (min(i, j), max(i, j))}) > MOST_PAIRS:
        i, j = rng.choice([*pairs, (i, i)])
    moved = Fraction(matrix[side][i][j]) + rng.choice(_AMOUNTS) * (1 if side == "upper" else -1)
    matrix[side][i][j] = str(moved)
    if tied:
        matrix[side][j][i] = str(moved)


def move_an_end(rng, c, _):
    name, inward = rng.choice([("min", 1), ("max", -1)])
    outer, inner = ("lower", "upper")[::inward]
    shift = rng.choice(_AMOUNTS) * rng.choice([inward, inward, -inward])
    if "claim" in c:
        c["claim"][outer] = str(Fraction(c["claim"][outer]) + shift)
    elif name in c and rng.random() < 0.5:
        for key in rng.choice([[outer], [inner], [outer, inner]]):
            c[name][key] = str(Fraction(c[name][key]) + shift)
        if rng.random() < 0.3:
            c[name]["witness"] = None
    elif name in c and (rows := c[name]["witness"]):
        # A slightly worse member, with its true determinant, is passed off as the extremum.
        i, j = (rng.randrange(len(rows)) for _ in range(2))
        far = Fraction(c["matrix"][rng.choice(["lower", "upper"])][i][j])
        rows[i][j] = str(Fraction(rows[i][j]) + (far - Fraction(rows[i][j])) * abs(shift))
        if c["matrix"].get("symmetric"):
            rows[j][i] = rows[i][j]
        c[name]["lower"] = c[name]["upper"] = str(oracle_det(grid(rows)))


def swap_witnesses(rng, c, _):
    if "min" in c and rng.random() < 0.5:
        c["min"]["witness"], c["max"]["witness"] = c["max"]["witness"], c["min"]["witness"]
    elif "min" in c:
        c["min"], c["max"] = rng.choice([(c["max"], c["min"]), (c["min"], _copied(c["min"]))])
    elif "witnesses" in c:
        c["witnesses"] = [rng.choice(c["witnesses"]) for _ in range(2)]
    elif "witness" in c:
        c["witness"] = _copied(c["matrix"][rng.choice(["lower", "upper"])])


def drop_a_branch(rng, c, _):
    """A step goes, or one of those below it takes its place."""
    if found := steps(c):
        holder, key = rng.choice(found)
        below = [part[k] for part, k in places(holder[key]) if is_step(part[k])]
        if below and rng.random() < 0.8:
            holder[key] = rng.choice(below)
        else:
            del holder[key]


def flip_a_sign(rng, c, _):
    marks = [
        (holder, key)
        for holder, key in places(c["proof"])
        if isinstance(text := holder[key], str) and text and set(text) <= set("+-.")
    ]
    if marks and rng.random() < 0.7:
        holder, key = rng.choice(marks)
        text, k = holder[key], rng.randrange(len(holder[key]))
        holder[key] = text[:k] + rng.choice("+-".replace(text[k], "")) + text[k + 1 :]
    else:
        c["proof"] = {"max" if name == "min" else "min": step for name, step in c["proof"].items()}
        if "sign" in c:
            c["sign"] = -c["sign"]


def spoiled_tape(rng, text):
    """One word of four characters is changed, dropped or repeated, or the tape is ended there."""
    at = rng.randrange(0, len(text) + 1, 4)
    word, digit = text[at : at + 4], rng.choice("ABCDEQg/")
    changed = [word[:k] + digit + word[k + 1 :] for k in range(4)]
    rest = text[at + 4 :] if rng.random() < 0.8 else "AAAA" * rng.randint(0, 3)
    return text[:at] + rng.choice([*changed, "", word * 2, "AAAA"]) + rest


def spoil_a_hint(rng, c, _):
    hints = [(h, k) for h, k in places(c["proof"]) if k != "rule" and not is_step(h[k])]
    if not hints:
        return
    # First the kind of hint, so that one large matrix does not get all the attention.
    holder, key = rng.choice([(h, k) for h, k in hints if isinstance(k, str)] or hints)
    if inside := [(h, k) for h, k in places(holder[key]) if k != "rule"]:
        holder, key = rng.choice([*inside, (holder, key)])
    value = holder[key]
    if key == "tape" and isinstance(value, str):
        options = [spoiled_tape(rng, value)]
    elif isinstance(value, list) and value:
        options = [value[:-1], value + value[:1], value[::-1], value[:1] * len(value)]
    elif isinstance(value, int):
        options = [value + 1, value - 1, -value]
    else:
        try:
            x = parse_number(str(value))
            options = [str(y) for y in (-x, 0, 2 * x, x / 2, x + rng.choice(_AMOUNTS))]
        except InputError:
            options = _JUNK
    holder[key] = _copied(rng.choice(_JUNK if rng.random() < 0.2 else options))


def _order(certificate):
    return len(certificate["matrix"].get("lower") or certificate["matrix"]["entries"])


def graft_a_step(rng, c, originals):
    """A step is replaced by one that was made for another box or model of the same order."""
    donor = rng.choice([x for x in originals if _order(x) == _order(c)])
    if (ours := steps(c)) and (theirs := steps(donor)):
        (holder, key), (source, name) = rng.choice(ours), rng.choice(theirs)
        holder[key] = _copied(source[name])


def toggle_symmetric(rng, c, _):
    lower, upper = (grid(c["matrix"][key]) for key in ("lower", "upper"))
    mirrored = all(rows == tuple(zip(*rows, strict=True)) for rows in (lower, upper))
    if not mirrored or len(free_pairs(lower, upper)) <= MOST_PAIRS:
        c["matrix"]["symmetric"] = not c["matrix"].get("symmetric")


OF_THE_STATEMENT = [widen_the_matrix, move_an_end, swap_witnesses, toggle_symmetric]
OF_THE_PROOF = [drop_a_branch, flip_a_sign, spoil_a_hint, graft_a_step]


def mutate(rng, original, originals, of_the_statement=OF_THE_STATEMENT):
    """Most mutants get a changed statement and a changed proof, which might hide each other."""
    while True:
        mutant = _copied(original)
        chosen = rng.choices(of_the_statement, [4, 4, 1, 1], k=rng.choice([0, 1, 1, 1, 1]))
        chosen += rng.choices(OF_THE_PROOF, k=rng.choice([0, 0, 1, 1, 2]))
        for mutation in chosen:
            mutation(rng, mutant, originals)
        if mutant != original:
            return mutant, [mutation.__name__.replace("_", " ") for mutation in chosen]


def campaign(rng, originals, count, of_the_statement=OF_THE_STATEMENT, is_true=is_true):
    """Count (label, true, accepted), for the label "all", each mutation and each original's rules.

    Each rule gets a like share of the mutants. Raises if a false one is accepted.
    """
    groups = {}
    for original in originals:
        for name in sorted(rules(original)) or [original["statement"]]:
            groups.setdefault(name, []).append(original)
    tally = Counter()
    for _ in range(count):
        original = rng.choice(rng.choice(list(groups.values())))
        mutant, names = mutate(rng, original, originals, of_the_statement)
        try:
            accepted = bool(verify(mutant))
        except InputError:
            accepted = False
        true = is_true(mutant)
        assert true or not accepted, json.dumps(mutant)
        tally.update((label, true, accepted) for label in {"all", *names, *rules(original)})
    return tally
