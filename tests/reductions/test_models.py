"""What the families of models claim to know, against an oracle."""

import hashlib
import itertools
import json
from fractions import Fraction

import pytest

import certdet
from certdet import InputError, generate
from certdet.reductions.families import MODEL_FAMILIES
from tests.model_oracle import ERROR, ModelOracle, real
from tests.support import effort

VARIANTS = [
    *((family, {}) for family in MODEL_FAMILIES),
    ("spring-chain", {"radius": "0.9"}),
    ("resistor-grid", {"radius": 0}),
    ("vandermonde", {"radius": "1/16"}),
    ("planted-zero", {"distance": 0}),
    ("planted-zero", {"distance": "-1/3"}),
]


@pytest.mark.parametrize(("family", "options"), VARIANTS)
def test_known_against_the_oracle(family, options):
    for size, seed in itertools.product((1, 2, 2 if "grid" in family else 4), range(effort(1))):
        instance = generate(family, size=size, seed=seed + size, **options)
        known, oracle = instance.known, ModelOracle(instance.to_json())
        assert generate(**known["origin"]).to_json() == instance.to_json()
        least, most = oracle.optimised_range()
        assert known.get("verdict") != "regular" or least * most > 0
        if "min" in known:
            assert real(known["min"]) - ERROR <= least and most <= real(known["max"]) + ERROR
            for end in ("min", "max"):
                value = oracle.det(oracle.point(known[f"{end}_parameters"]))
                assert abs(value - real(known[end])) <= ERROR
            crosses = Fraction(known["min"]) <= 0 <= Fraction(known["max"])
            assert crosses == (known["verdict"] == "singular")


def test_a_grid_resonates_if_its_tolerances_leave_no_room():
    narrow, wide = (generate("resonance-grid", size=2, radius=r) for r in ("0.01", "0.9"))
    assert (narrow.known["verdict"], wide.known["verdict"]) == ("regular", "singular")
    least, most = ModelOracle(wide.to_json()).optimised_range()
    assert least < 0 < most


def test_the_grids_of_ten_by_ten():
    assert len(generate("resistor-grid", size=10).matrix.parameters) == 181
    driven = generate("resonance-grid", size=10)
    assert len(driven.matrix.parameters) == 281 and driven.known["verdict"] == "regular"


@pytest.mark.parametrize("family", MODEL_FAMILIES)
def test_the_file_reads_back(family, tmp_path):
    instance = generate(family)
    (path := tmp_path / "model.json").write_text(json.dumps(instance.to_json()))
    assert certdet.load(path) == instance.matrix


def test_a_seed_always_gives_the_same_model():
    contents = [generate(family, seed=1).to_json() for family in MODEL_FAMILIES]
    assert hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:12] == "133d7bce95c3"


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("rotations", {"binary64": True}, "is a family of models"),
        ("spring-chain", {"radius": 1}, "must be below 1"),
        ("vandermonde", {"radius": "0.1"}, "at most 1/16"),
    ],
)
def test_bad_arguments(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
