import json
from fractions import Fraction

import pytest

from certdet.cli.main import run

NOMINAL = "1,2,3\n4,6,7\n5,9,8\n"


@pytest.fixture
def margin(tmp_path, capsys):
    def printed(text, *options, code=0):
        (path := tmp_path / "input.txt").write_text(text, encoding="utf-8")
        assert run(["margin", str(path), *map(str, options)]) == code
        return capsys.readouterr()

    return printed


@pytest.mark.parametrize(
    ("text", "options", "headline"),
    [
        (NOMINAL, ["--radius", "0.01"], "regular up to ±0.187"),
        ("100,0\n0,-3\n", ["--relative-radius", "2%"], "regular up to ±99.9%"),
        ("4,1\n1,1\n", ["--relative-radius", "2%"], "regular up to ±33.3%"),
        ("[[1, [-1, 1]], [[-1, 1], 2]]", [], "regular up to ±1.41"),
        ("[[1, [-1, 1]], [[-2, 2], 2]]", [], "regular up to 0.999 times each radius"),
        ("t in [30, 40] deg\n[cos(t)]", [], "regular up to ±54.9 deg"),
        ("k = 1000 ± 1%\n[k - 972.1]", [], "regular up to ±2.78%"),
        ("[[1, [0.9, 1.1]], [0.01, 1]]", [], "regular up to ±9890%"),
        ("[[1, [-1, 1]], [0, 2]]", [], "regular at any tolerance"),
        ("k in [2, 2]\n[tan(k)]", [], "regular at any tolerance"),
        ("1,2\n2,4\n", ["--radius", "1"], "singular at the midpoint"),
    ],
)
def test_the_headline_is_in_the_users_units_and_rounded_down(margin, text, options, headline):
    assert margin(text, *options).out.splitlines()[0] == headline


def test_an_exact_margin_is_not_called_regular(margin):
    lines = margin("4\n", "--radius", "4").out.splitlines()
    assert lines[0] == "regular up to ±99.9%"
    assert lines[1] == "margin = 1 times the radii, so the full ranges hold a singular matrix"


def test_a_point_matrix_gets_the_radius_1_with_a_note(margin, tmp_path, capsys):
    proof = tmp_path / "proof.json"
    out, err = margin(NOMINAL, "--json", "--certificate", proof)
    content = json.loads(out)
    assert (content["status"], Fraction(content["lower"])) == ("exact", Fraction(3, 16))
    assert content["influence"][0] == {
        "name": "a1_1",
        "share": pytest.approx(0.3125),
        "row": 1,
        "column": 1,
    }
    assert content["witness"][0][0] == "1.1875" and err.count("radius 1") == 1
    assert run(["verify", str(proof), "--matrix", str(tmp_path / "input.txt"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["upper"] == content["upper"]


def test_a_pole_is_named(margin):
    out = margin("R = 10 ± 5%\n[1/R]").out
    assert "regular up to ±99.9%" in out and "cannot be scaled by 20" in out and "at R = 0" in out


def test_a_stopped_search_exits_with_3_and_writes_no_empty_certificate(margin, tmp_path):
    proof = tmp_path / "proof.json"
    out, err = margin("x in [0, 1]\n[x - 3]", "--node-limit", 0, "--certificate", proof, code=3)
    assert out.startswith("no tolerance is proved regular") and "the node limit" in out
    assert "no bound to certify" in err and not proof.exists()


@pytest.mark.parametrize(
    "text",
    [
        "x in [-1, 1]\n[1 + x^2]",
        "t in [0, 1]\n[cos(t), -sin(t); sin(t), cos(t)]",
        '{"mid": [[1, 0], [0, -1]], "rad": [[0, 1], [1, 0]], "symmetric": true}',
    ],
)
def test_the_command_verifies_an_infinite_margin(margin, text, tmp_path):
    proof = tmp_path / "proof.json"
    assert margin(text, "--certificate", proof).out.startswith("regular at any tolerance")
    assert run(["verify", str(proof)]) == run(["verify", str(proof), "--max-work=inf"]) == 0
