"""`compare`, its verdicts, and the commands `enclose` and `compare`."""

import json
from fractions import Fraction

import pytest

from certdet import Interval, IntervalMatrix
from certdet.cli.main import run
from certdet.core.budget import Budget, Watcher, watched_by
from certdet.enclosures import METHODS, registry
from certdet.experiments import compare
from certdet.experiments.comparison_plot import comparison_figure
from certdet.experiments.judging import judge
from tests.enclosures.boxes import uniform
from tests.support import PAPER_MID

EXAMPLE = IntervalMatrix.from_midrad(PAPER_MID, "0.1")


@pytest.fixture
def example(tmp_path):
    path = tmp_path / "box.json"
    path.write_text(json.dumps(EXAMPLE.to_json()))
    return str(path)


def by_name(comparison):
    return {entry.enclosure.method: entry for entry in comparison.methods}


def test_every_method_is_listed_or_refused():
    result = compare(EXAMPLE)
    assert sorted([*by_name(result), *result.refused]) == sorted(METHODS)
    assert set(result.refused) == {name for name in METHODS if name.endswith(("ldl", "EIG"))}
    for entry in result.methods:
        assert entry.verdict == "sound"
        assert entry.ratio == entry.enclosure.width / Fraction("10.82")


def test_a_symmetric_box_is_judged_on_its_symmetric_members():
    result = compare(IntervalMatrix([[1, -1], [-1, 1]], [[1, 1], [1, 1]], symmetric=True))
    assert result.hull.inner == Interval(0, 1) and not result.refused
    assert {entry.verdict for entry in result.methods} == {"sound"}
    assert by_name(result)["auto"].enclosure.upper < 2


def test_ratios_are_undefined_for_a_point_hull_and_for_a_breakdown():
    assert {entry.ratio for entry in compare(IntervalMatrix([[2]], [[2]])).methods} == {None}
    entry = by_name(compare(IntervalMatrix.from_midrad(PAPER_MID, 9)))["GE"]
    assert (entry.ratio, entry.verdict) == (None, "sound")


def test_verdicts_are_exact():
    tiny = Fraction(1, 10**50)
    low, high = Fraction("4.06"), Fraction("14.88")
    claims = [Interval(low, high), Interval(low + tiny, high), Interval(low, high - tiny)]
    assert judge(EXAMPLE, claims, Budget())[1] == ["sound", "unsound", "unsound"]


def test_out_of_reach_it_gives_the_verdicts_that_it_can_prove(monkeypatch):
    monkeypatch.setattr("certdet.exact.thresholds.MOMENT_REPEATABLE_SECONDS", 0)
    result = compare(IntervalMatrix.from_midrad(uniform(30), 0.5), node_limit=3)
    entries = by_name(result)
    assert result.hull.status == "stopped" and {e.ratio for e in result.methods} == {None}
    assert {entry.verdict for entry in result.methods} == {"sound"}
    assert (entries["GERSCH"].basis, entries["auto"].basis) == ("search", "auto")


def test_a_claim_between_the_brackets_is_undecided():
    box = IntervalMatrix.from_midrad(uniform(30), 0.5)
    lower, upper = compare(box, node_limit=3).hull.inner
    claims = [Interval(2 * lower, 2 * upper), Interval(0, 1)]
    assert judge(box, claims, Budget(node_limit=3))[1] == ["undecided", "unsound"]


def test_slow_methods_stop_when_asked():
    watcher = Watcher()
    watcher.interrupted = True
    with watched_by(watcher):
        entries = by_name(compare(IntervalMatrix.from_midrad(uniform(70), 1e-9)))
    assert "stopped" in entries["CRAM"].enclosure.reason and entries["auto"].enclosure.bounded


def test_a_wrong_method_is_caught(example, monkeypatch, capsys):
    monkeypatch.setitem(registry._FUNCTIONS, "GElu", lambda _: (Fraction(5), Fraction(20)))
    assert run(["compare", example, "--json"]) == 1
    printed = json.loads(capsys.readouterr().out)
    assert [m["method"] for m in printed["methods"] if m["verdict"] == "unsound"] == ["GElu"]
    assert printed["hull"]["min"]["lower"] == "4.06"
    assert {"method", "lower", "upper", "verdict", "ratio"} <= set(printed["methods"][0])


def test_the_table_and_the_plot(example, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert run(["compare", example, "--plot", str(tmp_path / "bars.svg")]) == 0
    text = capsys.readouterr().out
    assert "hull = [4.06, 14.88]" in text and "EIG: left out" in text
    assert "<svg" in (tmp_path / "bars.svg").read_text()


@pytest.mark.parametrize(("scale", "radius"), [(1, 0), (1, 9), (10**400, 1), (0, "1e-400")])
def test_any_hull_can_be_drawn(scale, radius):
    pytest.importorskip("matplotlib")
    result = compare(IntervalMatrix.from_midrad([[scale, 0], [scale, scale]], radius))
    labels = comparison_figure(result).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == list(by_name(result))


@pytest.mark.parametrize("name", ["bars.doc", "absent/bars.png"])
def test_a_hopeless_plot_is_refused_first(example, tmp_path, capsys, name):
    assert run(["compare", example, "--plot", str(tmp_path / name)]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "cannot write" in printed.err


def test_the_enclose_command(example, capsys):
    assert run(["enclose", example, "--method", "geinv", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["method"] == "GEinv"
    assert Interval("3.6", 18) in Interval(printed["lower"], printed["upper"])
    assert run(["enclose", example]) == 0
    assert capsys.readouterr().out.endswith("by auto\n")
    for method, cause in (("EIG", "declared symmetric"), ("QR", "unknown method")):
        assert run(["enclose", example, "--method", method]) == 2
        assert cause in capsys.readouterr().err


def test_the_enclose_command_tells_of_a_breakdown(tmp_path, capsys):
    path = tmp_path / "wide.json"
    path.write_text('{"mid": [[0, 0], [0, 0]], "rad": 1}')
    assert run(["enclose", str(path), "--method", "GE", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["lower"], printed["upper"]) == ("-inf", "inf") and "pivot" in printed["reason"]
