"""The paper's experiments, in small."""

import csv
import json
import statistics
import sys
from fractions import Fraction

import pytest

from certdet import enclose, hull
from certdet.cli.main import run
from certdet.core.budget import Watcher, watched_by
from certdet.enclosures import registry
from certdet.experiments import running
from certdet.experiments.summary import summarise
from certdet.experiments.tables import report
from certdet.experiments.trials import BoxGroup, Plan, random_box

SMALL = ["experiments", "--size", "5", "--count", "2", "--json", "--output"]


def test_the_command_writes_tables_and_plots(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert run([*SMALL, str(tmp_path / "new")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["boxes"], printed["sound"], printed["complete"]) == (8, 68, True)
    with open(tmp_path / "new" / "boxes.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 68 and {r["kind"] for r in rows if r["method"] == "EIG"} == {"symmetric"}
    assert "(8.01)" in (tmp_path / "new" / "summary.md").read_text()
    for name in ("widths.png", "times.png"):
        assert (tmp_path / "new" / name).read_bytes().startswith(b"\x89PNG")


def test_averages_leave_out_unbounded_enclosures():
    group = BoxGroup("general", Fraction(1, 20), 4)
    records = {r["method"]: r for r in summarise(running.run(Plan((group,), 12)))}
    boxes = [random_box(group, index, 0) for index in range(12)]
    finite = [box for box in boxes if enclose(box, "GEinv").bounded]
    assert 0 < len(finite) == records["GEinv"]["finite"] < 12
    ratios = [enclose(box, "HADinv").width / enclose(box, "GEinv").width for box in finite]
    assert records["HADinv"]["mean_over_geinv"] == pytest.approx(float(statistics.mean(ratios)))
    ratios = [enclose(box).width / hull(box).interval.width for box in boxes]
    assert records["auto"]["median_over_hull"] == pytest.approx(float(statistics.median(ratios)))


def test_a_stopped_hull_is_counted_and_gives_no_ratio():
    group = BoxGroup("general", Fraction(1, 2), 30)
    records = summarise(running.run(Plan((group,), 1, node_limit=1)))
    assert {record["mean_over_hull"] for record in records} == {None}
    assert "0 exact, 0 converged, 1 stopped" in report(records)


def test_an_interruption_keeps_the_finished_trials():
    class AfterThree(Watcher):
        def progress(self, text):
            self.interrupted = self.interrupted or text == "3 of 9 boxes"

    with watched_by(AfterThree()):
        assert len(running.run(Plan((BoxGroup("general", Fraction(1, 100), 3),), 9))) == 3


def test_a_wrong_method_fails_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(registry._FUNCTIONS, "MONO", lambda _: (Fraction(0), Fraction(0)))
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert run([*SMALL, str(tmp_path), "--kind", "general"]) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["unsound"] == 4 and "plots need Matplotlib" in printed.err


@pytest.mark.parametrize(
    ("options", "cause"), [(["--radius", "-1"], "negative"), (["--radius", "x"], "not a number")]
)
def test_bad_options(tmp_path, capsys, options, cause):
    assert run([*SMALL, str(tmp_path), *options]) == 2
    assert cause in capsys.readouterr().err


def test_an_output_that_is_a_file_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert run([*SMALL, str(tmp_path / "taken")]) == 2
    assert "cannot make the folder" in capsys.readouterr().err
