"""`margin --plot`, and the figure of a margin."""

from pathlib import Path

import numpy as np
import pytest
import sympy

import certdet
from certdet.cli.main import run

matplotlib = pytest.importorskip("matplotlib")


def bars(result):
    axes = certdet.plot(result).axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in axes.patches), strict=True))


def test_each_bar_is_its_share_under_its_own_name(tmp_path):
    x, y = sympy.Symbol("<b>"), sympy.Symbol(r"$\wrong{$")
    model = certdet.ParametricMatrix(sympy.Matrix([[8 + x + 3 * y]]), {x: (-1, 1), y: (-1, 1)})
    result = certdet.margin(model)
    assert list(bars(result).items()) == [(y.name, pytest.approx(75)), (x.name, pytest.approx(25))]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        certdet.plot(result, tmp_path / "bars.svg")
    page = (tmp_path / "bars.svg").read_text()
    assert "&lt;b&gt;" in page and y.name in page


def test_many_entries_share_one_bar():
    shown = bars(certdet.margin(np.random.default_rng(0).integers(-9, 9, (5, 5))))
    assert list(shown)[-1] == "10 more, together" and sum(shown.values()) == pytest.approx(100)
    assert next(iter(shown)).startswith("row ")


def test_a_margin_without_influences_says_why():
    triangle = certdet.IntervalMatrix([[1, 0], [0, 1]], [[1, 2], [0, 1]])
    for box, words in ((triangle, "No singular member"), ([[1, 1], [1, 1]], "midpoint is sing")):
        assert words in certdet.plot(certdet.margin(box)).axes[0].texts[0].get_text()
    with pytest.raises(certdet.InputError, match="not a HullResult"):
        certdet.plot(certdet.hull(triangle))


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("box.txt").write_text("[[1, 2], 0; 0, 1]")
    assert run(["margin", "box.txt", "--plot=absent/bars.png"]) == 2
    assert not capsys.readouterr().out
    assert run(["margin", "box.txt", "--plot=bars.png"]) == 0
    assert Path("bars.png").read_bytes().startswith(b"\x89PNG")


def test_the_title_is_in_the_users_units():
    model = certdet.ParametricMatrix([["k - 972.1"]], {"k": "1000 ± 1%"})
    assert certdet.plot(certdet.margin(model)).get_suptitle() == "Regular up to ±2.78%"


@pytest.mark.filterwarnings("error")
def test_a_name_gets_a_font_that_has_it_or_else_a_note(tmp_path, monkeypatch, capsys):
    from matplotlib.font_manager import fontManager

    # Of Matplotlib's own fonts, STIX has the script letter and none has the Chinese one.
    own = [x for x in fontManager.ttflist if x.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", own)
    for name, noted in (("𝒜", False), ("角", True)):
        (path := tmp_path / "model.txt").write_text(f"`{name}` in [1, 2]\n[`{name}`]", "utf-8")
        assert run(["margin", str(path), f"--plot={tmp_path / 'bars.png'}"]) == 0
        assert ("no font" in capsys.readouterr().err) == noted
