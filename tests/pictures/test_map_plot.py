"""`regular --plot`, and the figure of a map."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy

import certdet
from certdet.cli.main import run
from certdet.pictures.map_plot import COLOURS

matplotlib = pytest.importorskip("matplotlib")

BAND = "t in [0, 90] deg\ny in [0, 1]\nc in [0.5, 0.7]\n[cos(t), c; 1, 1 + y]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("band.txt").write_text(BAND)
    Path("box.txt").write_text("[[1, 2], 0; 0, 1]")


def test_each_place_has_the_colour_of_its_cell():
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    found = certdet.regularity_map(certdet.load("band.txt"), ["t", "y"], resolution=16)
    figure = certdet.plot(found)
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels, axes = np.asarray(canvas.buffer_rgba())[::-1], figure.axes[0]
    for ranges, kind in found.cells:
        x, y = axes.transData.transform([float(sum(ends) / 2) for ends in ranges])
        assert matplotlib.colors.to_hex(pixels[int(y), int(x)] / 255) == COLOURS[kind]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("t (deg)", "y")
    legend = figure.legends[0]
    for text, patch, kind in zip(legend.get_texts(), legend.get_patches(), COLOURS, strict=False):
        assert found.meanings[kind] in text.get_text()
        assert matplotlib.colors.to_hex(patch.get_facecolor()) == COLOURS[kind]
    assert len(legend.get_texts()) == 3 and figure._repr_png_().startswith(b"\x89PNG")


def test_names_stay_text_and_any_range_is_drawn():
    x, y, z = map(sympy.Symbol, ["$x$", "<b>a_b", r"$\wrong{$"])
    ranges = {x: ("1e400", "2e400"), y: (1, "1.000000000000000000001"), z: (1, 2)}
    model = certdet.ParametricMatrix(sympy.diag(x, y, z), ranges)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        certdet.plot(certdet.regularity_map(model, [x, y]), "map.svg")
    page = Path("map.svg").read_text()
    assert all(text in page for text in ("$x$, from the lower end", "&lt;b&gt;a_b,", z.name))


def test_the_command_keeps_its_verdict(capsys):
    assert run(["regular", "band.txt", "--json"]) == 1
    plain = capsys.readouterr()
    assert run(["regular", "band.txt", "--json", "--plot=map.pdf", "--resolution=4"]) == 1
    assert capsys.readouterr() == plain and Path("map.pdf").read_bytes().startswith(b"%PDF")
    assert run(["regular", "band.txt", "--plot=map.png", "--axis=t", "--node-limit=20"]) == 1
    assert "the map is unfinished: the node limit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["box.txt", "--plot=map.png"], "this is a box"),
        (["band.txt", "--plot=map.png", "--axis=T"], "is 't' meant"),
        (["band.txt", "--plot=map.gif"], "must end in .png"),
        (["band.txt", "--plot=absent/map.png"], "folder does not exist"),
        (["band.txt", "--axis=t"], "give --plot"),
    ],
)
def test_a_hopeless_map_is_refused_before_the_verdict(words, message, capsys):
    assert run(["regular", *words]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out and not os.path.exists("map.png")


def test_a_missing_matplotlib_is_reported_before_the_verdict(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert run(["regular", "band.txt", "--plot=map.png"]) == 2
    printed = capsys.readouterr()
    assert "plots need Matplotlib" in printed.err and not printed.out


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_write_loses_neither_the_verdict_nor_the_other_file(capsys):
    os.symlink("/dev/full", "full.png")
    for files in (
        ["--plot=full.png", "--certificate=a"],
        ["--plot=b.png", "--certificate=full.png"],
    ):
        assert run(["regular", "band.txt", "--json", "--resolution=1", *files]) == 2
        printed = capsys.readouterr()
        assert json.loads(printed.out)["verdict"] == "singular"
        assert "cannot write full.png" in printed.err
    assert os.path.exists("a") and os.path.exists("b.png")
