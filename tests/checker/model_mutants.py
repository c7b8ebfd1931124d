"""The solver's certificates about small models, ways to falsify them, and their judge."""

import copy
import json
import random
import tempfile
from contextlib import suppress
from fractions import Fraction
from functools import cache
from pathlib import Path

import certdet
from certdet import ParametricMatrix
from certdet.core.errors import InputError
from certdet.reductions.models.random_models import STYLES, styled_model
from tests.checker.model_samples import STATEMENTS, model_sample
from tests.model_oracle import ERROR, ModelOracle, real
from tests.support import model_methods

_AMOUNTS = [Fraction(1, 10**30), Fraction(1, 10**6), Fraction(1, 100), Fraction(1, 4), Fraction(1)]


def models(rng):
    """If a new rule is not used on these, add a model on which it is."""
    for style in STYLES:
        yield from (styled_model(rng.randint, size, 2, style) for size in (2, 3))
    for family in ("spring-chain", "resonance-grid", "vandermonde", "rotations", "planted-zero"):
        yield certdet.generate(family, size=2).matrix
    yield ParametricMatrix(
        [["1/r + 1", "-1/r"], ["-1/r", "1/r + t^2"]], {"r": (1, 2), "t": (-1, 2)}
    )
    yield ParametricMatrix([["a", "b"], ["b", 2]], {"a": (1, 2), "b": (-1, 1)})
    yield ParametricMatrix([["a", 1], ["b", "c"]], {"a": (1, 2), "b": (-1, 1), "c": (-1, 3)})
    yield ParametricMatrix([["sin(a)", "a*b"], [0, "b^2 - b"]], {"a": (1, 2), "b": (-1, 2)})
    yield ParametricMatrix([["a", "a^2"], [0, 0]], {"a": (1, 2)})
    yield ParametricMatrix([["a^4 - 3*a^2 + a*b - b^2"]], {"a": (-2, 2), "b": (-1, 1)})
    yield ParametricMatrix([["(a^2 - b)^2*(a + 3) + 1"]], {"a": (-1, 2), "b": (0, 2)})
    yield styled_model(random.Random(1).randint, 4, 6, "rank-one")


@cache
def originals(seed=1):
    """Distinct certificates, as JSON: each method's hull, and each verdict."""
    texts = dict.fromkeys(json.dumps(model_sample(kind)) for kind in STATEMENTS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        for model in models(random.Random(seed)):
            least, most = map(float, _oracle(model.to_json())[1])
            margin = (most - least) / 50
            runs = [
                (certdet.hull, {"method": name, "tolerance": "1e-4"}) for name in model_methods()
            ]
            runs += [(certdet.check, {"claim": (least - x, most + x)}) for x in (margin, -margin)]
            for function, options in (*runs, (certdet.regularity, {})):
                with suppress(InputError):  # The method does not apply.
                    function(model, certificate=path, node_limit=150, **options)
                if path.exists():
                    texts[path.read_text()] = None
                    path.unlink()
    found = [json.loads(text) for text in texts]
    return found + [branched for certificate in found[::4] for branched in _branched(certificate)]


def _branched(certificate):
    """A proof of rank one with a branch put on top, which so small a model never needs."""
    changed = copy.deepcopy(certificate)
    for step in changed["proof"].values():
        if step["rule"] == "terms":
            step["then"] = {"rule": "branch", "term": 0} | {
                key: copy.deepcopy(step["then"]) for key in ("lower", "upper")
            }
    if changed != certificate and certdet.verify(changed):
        yield changed


def _oracle(matrix):
    return _oracle_of_text(json.dumps(matrix))


@cache
def _oracle_of_text(text):
    oracle = ModelOracle(json.loads(text))
    return oracle, oracle.optimised_range()


def _points(c):
    found = [c.get("parameters"), *c.get("crossing", ())]
    return [x for x in (*found, *(c[end]["parameters"] for end in ("min", "max") if end in c)) if x]


def is_not_refuted(c):
    """False only if the statement is false, as shown at some point that is sampled or searched."""
    try:
        oracle, extremes = _oracle(c["matrix"])
        if None in (points := list(map(oracle.point, _points(c)))):
            return False
        dets = list(map(oracle.det, points))
    except ArithmeticError:
        return False
    least, most = min((*extremes, *dets)), max((*extremes, *dets))
    if c["statement"] == "hull":
        low, high = (
            oracle.det(oracle.point(c[end]["parameters"])) if c[end]["parameters"] else extreme
            for end, extreme in (("min", least), ("max", most))
        )
        pairs = [(real(c["min"]["lower"]), least), (low, real(c["min"]["upper"]))]
        pairs += [(real(c["max"]["lower"]), high), (most, real(c["max"]["upper"]))]
        return all(x <= y + ERROR for x, y in pairs)
    if c["statement"] == "regular":
        return least > 0 if c["sign"] > 0 else most < 0
    if c["statement"] == "singular":
        return min(dets) <= ERROR and max(dets) >= -ERROR
    low, high = (real(c["claim"][key]) for key in ("lower", "upper"))
    if c["statement"] == "sound":
        return low - ERROR <= least and most <= high + ERROR
    stated = abs(real(c["determinant"]) - dets[0]) <= ERROR if "determinant" in c else True
    return stated and not low + ERROR < dets[0] < high - ERROR


def widen_a_range(rng, c, _):
    """The points stay in range, so only the proof can object."""
    pair, side = rng.choice(list(c["matrix"]["parameters"].values())), rng.randrange(2)
    text, degrees, _ = str(pair[side]).partition(" deg")
    amount = rng.choice(_AMOUNTS) * (30 if degrees else 1)
    pair[side] = f"({text} {'-+'[side]} {amount}){degrees}"


def move_an_end(rng, c, _):
    name, inward = rng.choice([("min", 1), ("max", -1)])
    outer, inner = ("lower", "upper")[::inward]
    holder = c.get("claim") or c.get(name)
    keys = [outer] if "claim" in c else rng.choice([[outer], [inner], [outer, inner]])
    share = rng.choice(_AMOUNTS) * rng.choice([inward, inward, -inward])
    for key in keys if holder else ():
        if "inf" not in str(holder[key]):
            holder[key] = str(Fraction(holder[key]) + share * (abs(Fraction(holder[key])) or 1))
    if name in c and rng.random() < 0.2:
        c[name]["parameters"] = None


def change_an_entry(rng, c, _):
    row, name = rng.choice(c["matrix"]["entries"]), rng.choice(list(c["matrix"]["parameters"]))
    j, term = rng.randrange(len(row)), rng.choice(["1", name, f"{name}^2", f"sin(9*{name})"])
    row[j] = f"{row[j]} {rng.choice('+-')} {rng.choice(_AMOUNTS)}*{term}"


def move_a_point(rng, c, _):
    for point in _points(c):
        name = rng.choice(list(point))
        point[name] = str(Fraction(point[name]) + rng.choice(_AMOUNTS) * rng.choice([1, -1]))


OF_THE_STATEMENT = [widen_a_range, move_an_end, change_an_entry, move_a_point]
