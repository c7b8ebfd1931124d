"""Model files are read as they are meant, written so that they read back, and kept from boxes."""

import json
import os
import pickle
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import certdet
from certdet import InputError, IntervalMatrix, ParametricMatrix
from certdet.cli import convert
from certdet.exact.parametric.definedness import prove_defined
from certdet.formats import matrix_from_json, write_matrix
from certdet.formats.source import source_of
from tests.support import effort, run_cli

TEXT = """k1 in [990, 1010]
k2 = 1000 ± 1%
t in [-15, 15] deg
c = cos(t)
[k1 + k2, -k2; -k2, k2*c]
"""
RANGES = {"k1": [990, 1010], "k2": [990, 1010], "t": ["-15 deg", "15 deg"]}
ROWS = [["k1 + k2", "-k2"], ["-k2", "k2*cos(t)"]]
MODEL = ParametricMatrix(ROWS, RANGES)
HEAD = TEXT.rpartition("[")[0]


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "model").write_text(text, encoding="utf-8", newline="")
        return certdet.load(tmp_path / "model", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        "\ufeff" + TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", ";\n").replace(" ", "\t"),
        TEXT.replace("\n", "; "),
        TEXT.replace("\n", ", ", 3),
        TEXT.replace("\n", "  # so [it is\n"),
        TEXT.replace("\n", " % measured\n"),
        TEXT.replace("\n", " // measured\n"),
        "```text\n% Two springs\n\n" + TEXT + "```\n",
        TEXT.replace(" in ", " ∈ ").replace("-", "−").replace(" deg", "°"),
        TEXT.replace(" in ", " = "),
        TEXT.replace("[990, 1010]", "infsup(990, 1010)").replace("± 1%", "+- 1 %"),
        TEXT.replace("1000 ±", "k0 ±") + "k0 = 10^3",
        TEXT.replace("c = ", "let c :=\n"),
        HEAD + "A = [k1 + k2, -k2\n     -k2, k2*c];",
        HEAD + "A = [\n  k1 + ...\n k2, -k2;\n  -k2, k2*c;\n]",
        HEAD + "[k1 + k2 -k2; -k2 k2 * c]",
        HEAD + "[[k1 + k2, -k2],\n [-k2, k2*c],\n]",
        HEAD + "J = sp.Matrix([\n[k1 + k2, -k2],\n[-k2, k2*c]])",
        {"parameters": RANGES, "entries": ROWS, "title": "Two springs"},
        {"Entries": ROWS, "Parameters": RANGES | {"k2": "1000?10", "t": "[-15, 15] deg"}},
        {
            "parameters": RANGES,
            "order": 2,
            "nonzeros": [[i + 1, j + 1, ROWS[i][j]] for i in (1, 0) for j in (0, 1)],
        },
    ],
    ids=lambda content: "",
)
def test_ways_to_write_one_model(load, content):
    assert load(content) == MODEL


@pytest.mark.parametrize(
    ("text", "rows", "rhs"),
    [
        ("k = 1 ± 1\n[k^2]", [["k^2"]], None),
        ("k in [0, 2]\n[k]", [["k"]], None),
        ("k in [0, 2]\nA = [[k]]", [["k"]], None),
        ("k = [0, 2]\n[k, k; k, k]", [["k", "k"], ["k", "k"]], None),
        ("k = [0, 2]\n[[1, 2], k; k 	, 3 ± 5%]", [[(1, 2), "k"], ["k", "3 ± 5%"]], None),
        ("k = [0, 2]\n[[1, 2] k\n k 3 ± 5%]", [[(1, 2), "k"], ["k", "3 ± 5%"]], None),
        ("k = [0, 2]\n[k, 1; 1, k]\nrhs = [1, 2]", [["k", 1], [1, "k"]], [1, 2]),
        ("k = [0, 2]\nb = [[1, 2]; k]\nA = [k, 1; 1, k]", [["k", 1], [1, "k"]], [(1, 2), "k"]),
        (
            "k = [0, 2]\n[k, 1; 1, k]\nrhs = [[1, 2], [3, 4]]",
            [["k", 1], [1, "k"]],
            [(1, 2), (3, 4)],
        ),
        ("k in [0, 2]\nc = 2*k\n[c, 1; 1, c]", [["2*k", 1], [1, "2*k"]], None),
        ("k in [0, 2]\n[pi, 1; 1, 2]", [["pi", 1], [1, 2]], None),
    ],
)
def test_shapes(load, text, rows, rhs):
    assert load(text) == ParametricMatrix(rows, {"k": (0, 2)}, rhs=rhs)


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("n = 2\nA = [1 2; 3 4]", [[1, 2], [3, 4]], [[1, 2], [3, 4]]),
        (
            "lo = [1 2; 3 4]\nhi = [2 2; 3 5]\nA = infsup(lo, hi)",
            [[1, 2], [3, 4]],
            [[2, 2], [3, 5]],
        ),
        ("mid = [1 2; 3 4]\nrad = 1", [[0, 1], [2, 3]], [[2, 3], [4, 5]]),
        ("Stiffness in kN\n1 2\n3 4", [[1, 2], [3, 4]], [[1, 2], [3, 4]]),
        ("k = [1, 2]", [[1]], [[2]]),
        ("k = 1 ± 1\n[k]", [[0]], [[2]]),
    ],
)
def test_a_box_with_names_stays_a_box(load, text, lower, upper):
    assert load(text) == IntervalMatrix(lower, upper)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT + "and so on", "line 6: 'and so on' is none of"),
        (TEXT + "k1 = 3", "line 6: 'k1' was already declared on line 1"),
        (TEXT + "[1, 2; 3, 4]", "line 6: a model has one matrix"),
        (TEXT + "[1; 2]\n[3; 4]", "line 7: a model has one vector"),
        (TEXT + "rhs = [1, 2, 3]", "rhs has 3 entries"),
        (TEXT + "rhs = [1, 2; 3, 4]", "line 6: rhs must be one row or one column"),
        (TEXT.replace("cos(t)", "cos(T)"), "line 4, let 'c': 'T' is not declared; is 't' meant?"),
        (TEXT.replace("k2*c]", "k2*c"), "line 5: the brackets do not match"),
        (TEXT.replace("k2*c]", "k2*c]'"), "line 5: "),
        (TEXT.replace("k2*c", "k2 c"), "row 2, column 2: an operator is missing"),
        (TEXT.replace(", k2*c", ""), "line 5: the matrix is ragged"),
        (TEXT.replace("-k2;", ",-k2;"), "ragged"),
        (TEXT.replace("990, 1010", "1010, 990"), "line 1, parameter 'k1': the lower end"),
        (TEXT.replace("[990, 1010]", "<990, 1010>"), "two meanings"),
        (TEXT.replace("1%", "1% measured"), "line 2, parameter 'k2': '%' has no meaning"),
        (TEXT.replace("1%", "1 % of that"), "line 2, parameter 'k2': '%' has no meaning"),
        (TEXT.replace("1%", "1,5%"), "line 2, parameter 'k2'"),
        ("t = [0, 1]\nt 1\n1 t", "line 2: 't 1' is none of"),
        ("t in [0, 1]\n[u]", "row 1, column 1: 'u' is not declared"),
        ("t in [0, 1]\nc = cos(t)", "no square matrix"),
        ("t in [0, 1]\nt, 1\n1, t", "line 2: 't, 1' is none of"),
        ({"parameter": RANGES, "entries": ROWS}, "unknown key 'parameter'; is \"parameters\""),
        ({"parameters": RANGES}, "needs either the key entries"),
        ({"entries": [[1]], "nonzeros": []}, "needs either the key entries"),
        ({"entries": [[1]], "lower": [[1]]}, "unknown key 'entries'"),
        ({"entries": [[1]], "order": 2}, '"order" is 2'),
        ({"entries": [[True]]}, "row 1, column 1: True is not a number"),
        ({"entries": [[1]], "let": ["c"]}, "let must map names to values"),
        ({"entries": [[1]], "let": {"c": [1, 2]}}, "let 'c': an expression is needed"),
        ('{"parameters": {"t": [0, 1], "t": [0, 2]}, "entries": [[1]]}', "'t' occurs twice"),
        ({"nonzeros": []}, "needs the key order"),
        ({"order": 10**9, "nonzeros": []}, "beyond the order limit"),
        ({"order": 1, "nonzeros": [[0, 1, 1]]}, "item 1: the row must be a whole number from 1"),
        ({"order": 1, "nonzeros": [[1, 2, 1]]}, "beyond the order 1"),
        ({"order": 1, "nonzeros": [[1, 1]]}, "[row, column, entry] is needed"),
        ({"order": 1, "nonzeros": [[1, 1, 0], [1, 1, 2]]}, "the entry is given twice"),
        ({"entries": [[1, [1, 2]], [[1, 2], 1]], "symmetric": True}, "declared symmetric"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_files(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


def test_options(load):
    content = '{"parameters": {"t": [0, 0.1]}, "entries": [["t + 0.1 + 1/3"]]}'
    assert load(content).member({"t": "0.1"}) == ((Fraction(8, 15),),)
    rounded = load(content, numbers="binary64")
    assert rounded.member({"t": 0.1}) == ((2 * Fraction(0.1) + Fraction(1, 3),),)
    assert load(TEXT, symmetric=True) == MODEL
    for option in ({"radius": 0}, {"variable": "A"}, {"skip_rows": 1}, {"decimal": "comma"}):
        with pytest.raises(InputError, match="does not apply to a model"):
            load(TEXT, **option)


def test_what_is_unused_is_noted(load):
    model = load(TEXT + "u in [0, 1]\ns = sin(t)")
    assert source_of(model).notes == ("no entry depends on u, s",)
    assert pickle.loads(pickle.dumps(model)) == model


def test_what_is_set_aside_is_noted(load):
    model = load("% Springs\nk = 1000 ± 1 % measured\n[2*k]  # stiff")
    assert str(model.parameters[0]) == "k in [999, 1001]"
    assert source_of(model).notes == ("set aside the comment '% measured'",)
    assert source_of(load({"entries": [[1]], "title": "A"})).notes == ('set aside the key "title"',)


def shared_models():
    folder = Path(os.environ.get("CERTDET_CASES", "nowhere"), "models")
    return [path for path in sorted(folder.glob("*.json")) if path.stem != "expected"]


def assert_reads_back(model, folder):
    for name in ("model.json", "model.txt"):
        assert write_matrix(folder / name, model)
        assert certdet.load(folder / name) == model
    assert matrix_from_json(model.to_json()) == model


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        ParametricMatrix([["sqrt(2)"]]),
        ParametricMatrix([[0]], rhs=[0]),
        ParametricMatrix([[1, 2], [3, 4]], {"rhs": (0, 1)}, rhs=[(1, 2), "rhs"]),
        ParametricMatrix([["`a, [b] # c` + in"]], {"`a, [b] # c`": (0, "pi", "deg"), "in": 1}),
        ParametricMatrix([["let*pi + rhs"]], {"let": "0 ± 1 deg", "pi": 3}, let={"rhs": "let^2"}),
        ParametricMatrix.affine([[0] * 50] * 50, {"k": [[1] + [0] * 49] * 50}, {"k": (1, 2)}),
    ],
)
def test_written_models_read_back(model, tmp_path):
    assert_reads_back(model, tmp_path)


@pytest.mark.parametrize("path", shared_models(), ids=lambda path: path.stem)
def test_shared_models_are_defined_and_read_back(path, tmp_path):
    model = certdet.load(path)
    assert [p.name for p in model.parameters] == list(json.loads(path.read_text())["parameters"])
    assert prove_defined(model) == []
    assert_reads_back(model, tmp_path)


def test_damaged_files_are_read_or_refused(load, tmp_path):
    dice, read = random.Random(3), 0
    samples = [TEXT + "rhs = [1; [1, 2]]", json.dumps(MODEL.to_json())]
    for _ in range(effort(600)):
        text = dice.choice(samples)
        for _ in range(dice.randint(1, 2)):
            at = dice.randrange(len(text))
            piece = dice.choice(["", *'[](),;\n=%±^-. `"#0°{:', "deg", " in ", "1e999"])
            text = text[:at] + piece + text[at + dice.randint(0, 2) :]
        try:
            model = load(text)
        except InputError:
            continue
        assert matrix_from_json(model.to_json()) == model, text
        read += 1
    assert read > effort(600) // 20


def test_convert(tmp_path):
    def run(text, *arguments):
        done = CliRunner().invoke(convert.command, ["-", *arguments], text, catch_exceptions=False)
        return done.stdout

    assert run(TEXT).startswith("# a 2×2 model with 3 parameters, read from text\n")
    assert matrix_from_json(json.loads(run(run(TEXT), "--json"))) == MODEL
    with pytest.raises(InputError, match="written as json or text"):
        run(TEXT, "-o", str(tmp_path / "model.mat"))
    with pytest.raises(InputError, match="row 1, column 1: a pole"):
        run("t in [-1, 2]\n[1/t]", "-o", str(tmp_path / "model.json"))
    assert list(tmp_path.iterdir()) == []


def test_what_needs_a_box_says_so():
    done = run_cli("compare", "-", stdin=TEXT)
    assert done.returncode == 2
    assert "needs a box" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
def test_the_manual_shows_real_output_and_files(load):
    page = (Path(__file__).parents[3] / "docs" / "reference" / "models.md").read_text("utf-8")
    sessions = re.findall(r"```console\n\$ (.*?)\n(.*?)```", page, re.S)
    files = re.findall(r"```json\n(.*?)```", page, re.S)
    assert [load(text).order for text in files] == [2, 3]
    assert len(sessions) == 2
    for command, shown in sessions:
        script = f'certdet() {{ "{sys.executable}" -m certdet "$@"; }}; {command}'
        done = subprocess.run(script, shell=True, capture_output=True, encoding="utf-8")
        assert done.stdout == shown
