import hashlib
import itertools
import json
import random
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import certdet
from certdet import InputError, Tridiagonal
from certdet.core.rationals import parse_number
from certdet.formats import matrix_from_json
from certdet.reductions import generate
from certdet.reductions.draws import seeded
from certdet.reductions.families import BOX_FAMILIES
from certdet.reductions.instance import beyond_binary64
from tests.support import effort, oracle_det, oracle_hull

VARIANTS = [
    *((family, {}) for family in BOX_FAMILIES),
    ("maxcut", {"answer": "no", "lifted": True}),
    ("planted", {"kind": "core"}),
    ("planted", {"kind": "cut"}),
    ("hadamard", {"zero_one": True}),
    ("near-singular", {"distance": Fraction(0)}),
    ("near-singular", {"distance": Fraction(-1, 10**6)}),
    ("identity-midpoint", {"radius": Fraction(1)}),
    ("diagonal-midpoint", {"radius": Fraction(1, 2)}),
    ("tridiagonal-h", {"radius": Fraction(2), "bits": 1}),
    ("m-matrix", {"radius": Fraction(10, 3)}),
    ("inverse-nonnegative", {"radius": Fraction(2)}),
    ("totally-positive", {"radius": Fraction(1, 4), "bits": 0}),
]
each_variant = pytest.mark.parametrize(("family", "options"), VARIANTS)


def assert_witnesses(instance):
    known = instance.known
    for end in ("min", "max", "singular"):
        if witness := known.get(f"{end}_witness"):
            rows = Tridiagonal(**witness) if isinstance(witness, dict) else witness
            assert rows in instance.matrix
            assert oracle_det(rows) == Fraction(known.get(end, 0))


def assert_true_of(known, low, high):
    assert Fraction(known.get("min", low)) == low
    assert Fraction(known.get("max", high)) == high
    assert known.get("verdict") in (None, "singular" if low <= 0 <= high else "regular")
    assert ("basis" in known) == bool(set(known) - {"origin"})


@each_variant
def test_known_against_all_vertices(family, options):
    for size, seed in [*itertools.product((1, 2), range(effort(4))), (3, 0)]:
        instance = generate(family, size=size, seed=seed, **options)
        assert_witnesses(instance)
        if not instance.matrix.symmetric:
            assert_true_of(instance.known, *oracle_hull(instance.matrix))


@pytest.mark.parametrize(("family", "options"), [x for x in VARIANTS if x[0] != "maxcut"])
def test_known_against_the_solver(family, options):
    for size, seed in itertools.product((4, 5), range(effort(1))):
        instance = generate(family, size=size, seed=seed, **options)
        if not instance.matrix.symmetric:
            assert_true_of(instance.known, *certdet.hull(instance.matrix).interval)


@pytest.mark.parametrize(("kind", "largest"), [("monotone", 24), ("core", 12), ("cut", 9)])
def test_planted_against_the_solver(kind, largest):
    for size, seed in itertools.product(range(1, largest + 1), range(effort(1))):
        instance = generate("planted", size=size, seed=seed + size, kind=kind)
        hull = certdet.hull(instance.matrix).interval
        assert hull == certdet.Interval(instance.known["min"], instance.known["max"])
        assert hull.width > 0


@pytest.mark.parametrize("kind", ["monotone", "core", "cut"])
def test_planted_is_dense(kind):
    instance = generate("planted", size=20, kind=kind)
    assert sum(x == 0 for row in instance.matrix.lower for x in row) < 10
    assert_witnesses(instance)


@given(st.sampled_from(VARIANTS), st.integers(1, 3), st.data())
def test_hypothesis_can_drive_every_family(variant, size, data):
    def draw(low, high):
        return data.draw(st.integers(low, high))

    instance = BOX_FAMILIES[variant[0]].build(draw, size, **variant[1])
    assert_witnesses(instance)
    if size < 3 and not instance.matrix.symmetric:
        assert_true_of(instance.known, *oracle_hull(instance.matrix))


def members(family, size, **options):
    """The corners and some vertices of a few boxes, as SymPy matrices."""
    rng = random.Random(size)
    for seed in range(effort(2)):
        box = generate(family, size=size, seed=seed, **options).matrix
        for share in (0, 1, 0.5):
            ends = [
                [box.upper if rng.random() < share else box.lower for _ in x] for x in box.lower
            ]
            pick = (lambda i, j: sorted((i, j))) if box.symmetric else (lambda i, j: (i, j))
            cells = [pick(i, j) for i in range(size) for j in range(size)]
            yield sympy.Matrix(size, size, [ends[i][j][i][j] for i, j in cells])


def off_diagonal(a):
    return [a[i, j] for i, j in itertools.permutations(range(a.rows), 2)]


@pytest.mark.parametrize("options", [{}, {"radius": "1/4", "bits": 1}])
def test_members_are_in_their_classes(options):
    for a in members("m-matrix", 5, **options):
        assert max(off_diagonal(a)) <= 0 <= min(a.inv())
    for a in members("inverse-nonnegative", 6, **options):
        assert min(a.inv()) >= 0 and max(off_diagonal(a)) > 0
    for a in members("positive-definite", 5, **options):
        assert a.is_symmetric() and all(a[:k, :k].det() > 0 for k in range(1, 6))
    for a in members("tridiagonal-h", 6, **options):
        assert all(2 * abs(a[i, i]) > sum(abs(a[i, :])) for i in range(6))
    subsets = [s for k in range(1, 5) for s in itertools.combinations(range(4), k)]
    for a in members("totally-positive", 4, **options):
        for rows, columns in itertools.product(subsets, repeat=2):
            if len(rows) == len(columns):
                assert oracle_det([[a[i, j] for j in columns] for i in rows]) > 0


@pytest.mark.parametrize("distance", ["1/2", "1e-30", "0", "-1e-30", "-3"])
def test_near_singular_is_at_its_distance(distance):
    d = Fraction(distance)
    box = generate("near-singular", size=3, distance=distance).matrix
    lower, upper = sympy.Matrix(box.lower), sympy.Matrix(box.upper)
    widened = certdet.IntervalMatrix.from_midrad((lower + upper) / 2, (upper - lower) / 2 / (1 - d))
    assert 0 in oracle_hull(widened)
    larger = generate("near-singular", size=7, distance=distance)
    verdict = certdet.regularity(larger.matrix).verdict
    assert verdict == larger.known["verdict"] == ("regular" if d > 0 else "singular")


def test_hadamard_values():
    maxima = [1, 2, 4, 16, 48, 160, 576, 4096, 14336, 73728, 327680, 2985984]
    for n, value in enumerate(maxima, 1):
        known = generate("hadamard", size=n).known
        assert (known["min"], known["max"]) == (str(-value), str(value))
        assert known["basis"] == ("proved" if n in (1, 2, 4, 8, 12) else "published")
        if n > 1:
            known = generate("hadamard", size=n - 1, zero_one=True).known
            assert Fraction(known["max"]) == Fraction(value, 2 ** (n - 1))
    for n in range(16, 64, 4):
        assert generate("hadamard", size=n).known["max"] == str(n ** (n // 2))
    assert not {"min", "max"} & set(generate("hadamard", size=23).known)


@each_variant
def test_binary64_instances_are_read_by_float_without_rounding(family, options):
    for size in (1, 3, 5):
        instance = generate(family, size=size, seed=size, binary64=True, **options)
        content = instance.to_json()
        assert matrix_from_json(content) == instance.matrix
        for bound in (content["lower"], content["upper"]):
            for text in itertools.chain(*(bound.values() if isinstance(bound, dict) else bound)):
                assert Fraction(float(text)) == Fraction(text)
                assert "." not in text or not 15 <= len(text.replace(".", "").lstrip("-0")) <= 21
        assert_witnesses(instance)


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("maxcut", {"size": 20}, "needs .* bits.*--lifted"),
        ("totally-positive", {"size": 30}, "exponent range"),
        ("near-singular", {"distance": "1e-30"}, "needs .* bits"),
        ("random", {"bits": 60}, "needs .* bits"),
    ],
)
def test_binary64_is_refused_with_the_reason(family, options, cause):
    with pytest.raises(InputError, match=cause):
        generate(family, binary64=True, **options)


@pytest.mark.parametrize("end", ["0.1", 2**53 + 1, 2**1024, -(2**1024), "0x1p-1075", "0x3p-1075"])
def test_what_binary64_cannot_hold(end):
    assert "row 1, column 1" in beyond_binary64(certdet.IntervalMatrix([[end]], [[end]]))
    assert beyond_binary64(certdet.IntervalMatrix([["0x1p-1074"]], [[2**1023]])) is None


@each_variant
def test_the_origin_gives_the_instance_again(family, options):
    for binary64 in (False, True):
        instance = generate(family, size=3, seed=7, binary64=binary64, **options)
        assert generate(**instance.known["origin"]).to_json() == instance.to_json()


def test_answers_may_be_longer_than_python_prints():
    known = generate("tridiagonal-h", size=2000).known
    assert len(known["max"]) > 4300 and parse_number(known["min"]) < parse_number(known["max"])


def test_the_draws_follow_their_description():
    bits = int.from_bytes(hashlib.sha256(b"certdet 1f 0").digest(), "big")
    draw = seeded(31)
    assert [draw(0, 255), draw(5, 5), draw(-8, 7)] == [bits % 256, 5, (bits >> 8) % 16 - 8]
    assert {draw(1, 6) for _ in range(200)} == {1, 2, 3, 4, 5, 6}


PINNED = {
    "maxcut": "0aa0ca169465",
    "relative": "5a41d4a9e637",
    "absolute": "0f6312a52a5f",
    "partition": "3d633bbcb597",
    "planted": "ed9bab895018",
    "hadamard": "dda0f6c28979",
    "near-singular": "e49283ae1e70",
    "random": "ccc8bba82873",
    "symmetric": "86ecc37784c3",
    "tridiagonal": "e94c78487c65",
    "tridiagonal-h": "1f9e0aaeeb91",
    "identity-midpoint": "29b821393852",
    "diagonal-midpoint": "6483d079a6e3",
    "m-matrix": "76957ebe24df",
    "inverse-nonnegative": "86538b31adde",
    "totally-positive": "08f2cfe97954",
    "positive-definite": "752486868d72",
}


def test_a_seed_always_gives_the_same_box(rounding_mode):
    digests = {family: hashlib.sha256() for family in BOX_FAMILIES}
    for (family, options), binary64 in itertools.product(VARIANTS, (False, True)):
        box = generate(family, size=7, seed=1, binary64=binary64, **options).matrix
        digests[family].update(json.dumps(box.to_json()).encode())
    assert {family: x.hexdigest()[:12] for family, x in digests.items()} == PINNED


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("maxcat", {}, "one of maxcut, relative"),
        ("random", {"size": 0}, "from 1 to 1000"),
        ("random", {"size": 2.0}, "must be an integer"),
        ("random", {"seed": "1"}, "seed must be an integer"),
        ("random", {"radius": -1}, "radius must not be negative"),
        ("random", {"radius": "wide"}, "radius: 'wide' is not a number"),
        ("random", {"cut": 3}, "random has no option --cut"),
        ("planted", {"kind": "easy"}, "kind must be one of"),
        ("maxcut", {"cut": 1, "answer": "no"}, "exclude each other"),
        ("partition", {"size": 2, "weights": [1, 1]}, "exclude each other"),
        ("partition", {"size": 1, "answer": "yes"}, "cannot be split"),
        ("near-singular", {"distance": 2}, "at most 1"),
        ("totally-positive", {"radius": 1}, "at most 1/4"),
    ],
)
def test_bad_arguments(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
