"""Files, literals and limits."""

import gzip
import json
import math
import random
from fractions import Fraction

import pytest

from certdet import InputError, IntervalMatrix, verify
from certdet.checker.parsing.literals import parse
from certdet.core.rationals import parse_number
from tests.checker.samples import ALL, sample
from tests.support import effort

TEXT = json.dumps(sample("hull"))


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "proof.json"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def test_literals_mean_what_they_do_in_a_matrix_file():
    rng, read = random.Random(1), 0
    for _ in range(effort(3000)):
        text = "".join(rng.choices(["0x", *"00123a.-+/epE"], k=rng.randint(0, 6)))
        value = parse(text)
        try:
            assert parse_number(text) == Fraction(int(value.p), int(value.q))
            read += 1
        except InputError:
            assert value is None
    assert read > effort(300)


@pytest.mark.parametrize("text", ["٣", "1_0", " 1", "1\n", "1/-2", "1/00", "nan", "inf", "0b1"])
def test_what_is_no_literal(text):
    assert parse(text) is None


def test_bare_numbers_are_exact(saved):
    text = json.dumps(sample("sound", claim={"lower": 3, "upper": "X"}))
    assert verify(saved(text.replace('"X"', "6.1"))).claim.upper == Fraction(61, 10)
    assert not verify(saved(text.replace('"X"', "5.99999999999999999999")))
    assert verify(saved(text.replace('"X"', "1" + "0" * 5000))).claim.upper == 10**5000


def test_gzip_is_known_by_its_content(saved):
    assert verify(saved(gzip.compress(b"\xef\xbb\xbf" + TEXT.encode())))


def test_every_truncation_is_refused(saved):
    for data in (TEXT.encode(), gzip.compress(TEXT.encode())):
        for length in range(len(data)):
            with pytest.raises(InputError, match=r"truncated|empty|line 1, column"):
                verify(saved(data[:length]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT[:-1], "truncated"),
        (TEXT[:20], "truncated"),
        (TEXT + "{}", "Extra data"),
        (TEXT.replace('"version": 1', '"version": 2, "version": 1'), "Repeated key"),
        (TEXT.replace('"lower": 3', '"lower": NaN'), "NaN is not JSON"),
        (b'{"\xff"}', "byte 3 is not UTF-8"),
        ("[1, 2]", "not a certificate"),
    ],
)
def test_unreadable_files(saved, content, cause):
    with pytest.raises(InputError, match=rf"proof\.json: .*{cause}"):
        verify(saved(content))


def test_a_deep_proof_needs_no_recursion(saved):
    opening = '{"rule": "branch", "entry": [1, 1], "upper": {"rule": "hadamard"}, "lower": '
    deep = opening * 3000 + json.dumps(ALL) + "}" * 3000
    certificate = sample("sound", claim={"lower": "-inf", "upper": 9}, proof={"max": "X"})
    path = saved(json.dumps(certificate).replace('"X"', deep))
    assert verify(path).steps == 6001
    with pytest.raises(InputError, match="limit of 2,000 levels; raise it with --max-depth"):
        verify(path, max_depth=2000)


@pytest.mark.parametrize("opening", ["[", '{"a":', '["]",'])
def test_deep_nesting_is_refused(saved, opening):
    with pytest.raises(InputError, match="max-depth"):
        verify(saved(opening * 1_000_000))


def test_a_proof_that_contains_itself_is_refused():
    step = {"rule": "branch", "entry": [0, 0], "upper": ALL}
    step["lower"] = step
    with pytest.raises(InputError, match="max-depth"):
        verify(sample("hull", proof={"min": step}), max_depth=50)


def test_size_is_counted_after_decompression(saved):
    path = saved(gzip.compress(TEXT.encode() + b" " * 3_000_000))
    with pytest.raises(InputError, match="limit of 1,000,000 bytes; raise it with --max-size"):
        verify(path, max_size=10**6)
    assert verify(path)


@pytest.mark.parametrize(
    "number", ["1e999999999", "1e-" + "9" * 5000, "0x1p99999999", "9" * 1_000_001], ids=range(4)
)
def test_huge_numbers_are_refused(number):
    for changes in (
        {"claim": {"lower": 0, "upper": number}},
        {"proof": {"min": {"rule": "bound", "inverse": [[number, 0], [0, 1]]}}},
    ):
        with pytest.raises(InputError, match="max-digits"):
            verify(sample("sound", **changes))


def test_the_limit_on_digits_can_be_raised():
    assert verify(sample("sound", claim={"lower": 0, "upper": "1e1000001"}), max_digits=math.inf)


def test_many_short_literals_cannot_fill_the_memory():
    huge = [["1e900000"] * 40] * 40
    with pytest.raises(InputError, match=r"max-size|max-work"):
        verify(sample("regular", matrix={"lower": huge, "upper": huge}), max_size=10**7)


@pytest.mark.parametrize("n", [6, 12, 100])
def test_a_vast_enumeration_is_refused(n):
    box = IntervalMatrix.from_midrad([[0] * n] * n, 1).to_json()
    with pytest.raises(InputError, match=r"step proof.min, rule enumerate: .* --max-work"):
        verify(sample("regular", matrix=box))


@pytest.mark.parametrize("rule", ["bound", "enumerate"])
def test_a_dense_rule_on_a_long_tridiagonal_box_is_refused(rule):
    lower, upper = ({"sub": [0] * 9999, "diag": [x] * 10_000, "super": [0] * 9999} for x in (1, 2))
    certificate = sample("regular", matrix={"lower": lower, "upper": upper})
    with pytest.raises(InputError, match="max-work"):
        verify(certificate | {"proof": {"min": {"rule": rule}}})


def test_the_time_limit():
    with pytest.raises(InputError, match="time-limit"):
        verify(sample("hull"), time_limit=0)


@pytest.mark.parametrize("value", [-1, math.nan, "9", None])
def test_a_limit_must_be_a_number(value):
    with pytest.raises(InputError, match="max_work must be 0 or more"):
        verify(sample("hull"), max_work=value)
