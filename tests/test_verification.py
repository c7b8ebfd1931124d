"""Writing certificates, `certdet.verify` and `certdet verify`."""

import gzip
import json
import random
import subprocess
import sys
from fractions import Fraction
from unittest import mock

import pytest

import certdet
from certdet import End, HullResult, InputError, IntervalMatrix, verify
from certdet.core.proofs import hex_text
from certdet.exact.certificates import save_certificate
from certdet.search.proof_tree import SavedStep
from tests.checker.samples import ALL, MATRIX, TIED, sample
from tests.support import PAPER_MID, awkward_box, effort, oracle_hull, run_cli

PAPER = IntervalMatrix.from_midrad(PAPER_MID, "0.1")
BOX = IntervalMatrix(**MATRIX)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def modules_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_the_checker_loads_only_flint_and_the_standard_library(path):
    path.write_text(json.dumps(sample("hull")))
    run = f"c.check(c.read_certificate(c.read_json(open({str(path)!r}, 'rb'))))"
    loaded = modules_after(f"import certdet.checker as c\n{run}") - modules_after("import flint")
    foreign = {name for name in loaded if name.partition(".")[0] not in sys.stdlib_module_names}
    assert {name for name in foreign if not name.startswith("certdet.checker")} == {"certdet"}
    assert "certdet.checker.rules.cofactors" in loaded and "numpy" not in modules_after(
        "import flint"
    )


def test_the_command_loads_no_solver(path):
    path.write_text(json.dumps(sample("hull")))
    loaded = modules_after(f"from certdet.cli.main import run\nrun(['verify', {str(path)!r}])")
    assert "certdet.checker" in loaded
    assert not loaded & {"certdet.exact", "certdet.enclosures", "scipy", "sympy", "numba"}


def test_awkward_hulls_verify(path, rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(12)):
        box = awkward_box(rng, max_free=6)
        certdet.hull(box, certificate=path, method=rng.choice(["auto", "sign"]))
        result = verify(path, matrix=box)
        assert result, result
        assert (result.min.lower, result.max.upper) == oracle_hull(box)
        assert result.min.witness in box and result.matrix == box


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"node_limit": 2}, {"node_limit": 30}, {"end": "min"}]
)
def test_an_unfinished_hull_certifies_its_brackets(path, options):
    rng = random.Random(5)
    box = IntervalMatrix.from_midrad([rng.sample(range(-9, 9), 5) for _ in range(5)], "1/4")
    solved = certdet.hull(box, certificate=path, method="sign", **options).to_json()
    proved = verify(path, matrix=box).to_json()
    assert (proved["min"], proved["max"]) == (solved["min"], solved["max"])


@pytest.mark.parametrize(
    ("claim", "statement"),
    [("[4.06, 14.88]", "sound"), ("[4, inf]", "sound"), ("[-inf, inf]", "sound")]
    + [(claim, "unsound") for claim in ("[4.061, 15]", "[-inf, 14]", "[empty]")],
)
def test_verdicts_on_claims(path, claim, statement):
    certdet.check(PAPER, claim, certificate=path)
    assert verify(path, matrix=PAPER, claim=claim).statement == statement
    assert "another claim" in verify(path, claim="[0, 99]").reason


@pytest.mark.parametrize(
    ("box", "statement"),
    [
        (PAPER, "regular"),
        (IntervalMatrix([[-2]], [[-1]]), "regular"),
        (IntervalMatrix.from_midrad(PAPER_MID, 1), "singular"),
        (IntervalMatrix(**TIED), "singular"),
    ],
)
def test_verdicts_on_regularity(path, box, statement):
    certdet.regularity(box, certificate=path)
    assert verify(path, matrix=box).statement == statement
    assert "about no claim" in verify(path, claim=(0, 1)).reason


def test_a_hull_is_about_any_claim_that_holds_it():
    assert "So the claim [3, 7] is sound" in str(verify(sample("hull"), claim=(3, 7)))
    for claim in ((3, 5), (4, 7), "[empty]"):
        assert "does not lie in the claim" in verify(sample("hull"), claim=claim).reason


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (PAPER, "its order is 2, not 3"),
        (IntervalMatrix(MATRIX["lower"], [[3, 1], [1, 3]]), "row 2, column 2"),
        (IntervalMatrix([[2, -1], [1, 2]], MATRIX["upper"]), "row 1, column 2"),
        (IntervalMatrix([[2, 0], [0, 2]], MATRIX["upper"]), "row 2, column 1"),
        (IntervalMatrix(**TIED), "not declared symmetric"),
    ],
)
def test_another_matrix(other, cause):
    assert cause in verify(sample("hull"), matrix=other).reason


def test_a_symmetric_statement_is_not_about_the_whole_box():
    assert not verify(sample("singular"), matrix=IntervalMatrix(TIED["lower"], TIED["upper"]))


def test_the_form_of_the_matrix_does_not_matter():
    bands = [{"sub": [1], "diag": [a, 2], "super": [b]} for a, b in ((2, 0), (3, 1))]
    assert verify(sample("hull"), matrix=IntervalMatrix(*bands))
    assert verify(sample("hull", matrix={"lower": bands[0], "upper": bands[1]}), matrix=BOX)


def test_a_long_tridiagonal_box_stays_compact(path):
    n = 10_000
    box = IntervalMatrix.from_midrad(
        {"sub": [1] * (n - 1), "diag": [5] * n, "super": [-1] * (n - 1)}, "1/2"
    )
    solved = certdet.hull(box, certificate=path)
    result = verify(path, matrix=box)
    assert result.max.upper == solved.max.upper and path.stat().st_size < 10**6
    assert isinstance(result.max.witness, certdet.Tridiagonal) and len(str(result)) < 300


def stopped(proofs):
    proofs = {sign: SavedStep(step) for sign, step in proofs.items()}
    return HullResult("stopped", *(End(Fraction(0), Fraction(9), None) for _ in "ab"), "x", proofs)


def test_a_deep_proof_is_written_without_recursion(tmp_path):
    proof = ALL
    for _ in range(2500):
        proof = {"rule": "branch", "entry": (1, 1), "lower": proof, "upper": {"rule": "hadamard"}}
    save_certificate(tmp_path / "deep.json.gz", BOX, stopped({-1: ALL, 1: proof}))
    assert gzip.decompress((tmp_path / "deep.json.gz").read_bytes()).startswith(b'{\n"format"')
    assert verify(tmp_path / "deep.json.gz").steps == 5002


def test_a_failed_write_leaves_the_old_file(path):
    path.write_text("old")
    for proofs in ({1: ALL}, {-1: ALL, 1: {"rule": object()}}):
        with pytest.raises((RuntimeError, TypeError)):
            save_certificate(path, BOX, stopped(proofs))
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("hull", "the least determinant is exactly 3 and the greatest is exactly 6"),
        ("sound", "every determinant lies in [3, 6.5]"),
        ("unsound", "the claim [3, 5] is unsound: one has a determinant that is exactly 6"),
        ("regular", "every determinant is positive"),
        ("singular", "the symmetric members of the 2×2 interval matrix, some determinant is zero"),
    ],
)
def test_statements_in_words(kind, words):
    result = verify(sample(kind))
    assert words in str(result)
    assert result.to_json().items() >= {"verdict": "valid", "statement": kind}.items()


def test_only_proved_numbers_are_reported():
    certificate = sample("hull", status="exact", determinant=77)
    certificate["max"] |= {"upper": 9, "upper_decimal": "77"}
    printed = verify(certificate).to_json()
    assert "77" not in json.dumps(printed) and "lies in [6, 9]" in printed["text"]


@pytest.mark.parametrize("source", ["missing.json", ".", "a\0b", 3, None])
def test_what_is_no_file(source):
    with pytest.raises(InputError, match=r"cannot read|a path or a dict"):
        verify(source)


def test_the_command(path, tmp_path):
    matrix = tmp_path / "matrix.json"
    matrix.write_text(json.dumps(MATRIX))
    text = json.dumps(sample("hull"))
    path.write_text(text)
    done = run_cli("verify", path, "--matrix", matrix, "--claim", "[3, 6]", "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["max"]["upper"] == "6"

    done = run_cli("verify", "-", stdin=text.replace("enumerate", "hadamard"))
    assert done.returncode == 1 and "step proof.min, rule hadamard" in done.stdout

    for options, stdin, cause in (
        ([], text.replace('"version": 1', '"version": 2'), "unknown format version"),
        (["--max-size", "99"], text, "--max-size"),
    ):
        done = run_cli("verify", "-", *options, stdin=stdin)
        assert (done.returncode, done.stdout) == (2, "")
        assert cause in done.stderr and done.stderr.count("\n") == 1


@pytest.mark.parametrize("pattern", ["paper*", "small*", "tridiagonal*", "narrow-n[12]0-*"])
def test_reference_cases(cases, path, pattern):
    expected = json.loads((cases / "hull" / "expected.json").read_text())
    files = sorted((cases / "hull").glob(pattern))
    assert files
    for file in files:
        box = certdet.load(file)
        certdet.hull(box, certificate=path)
        result, known = verify(path, matrix=box), expected[file.stem]
        assert result.min.lower == Fraction(known["min"])
        assert result.max.upper == Fraction(known["max"])


def test_no_hint_is_built_unless_a_certificate_is_asked_for(path):
    box = certdet.generate("random", size=12, seed=1, radius="1e-3").matrix
    with mock.patch("certdet.core.proofs.hex_text", wraps=hex_text) as written:
        assert not certdet.hull(box)._proofs and not written.called
        assert certdet.hull(box, certificate=path)._proofs and written.called
