"""The command, its files, and replaying them."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

import certdet
from certdet.auditing.reports.plot import tightness_plot
from certdet.auditing.tightness import Tightness
from certdet.cli.main import run
from certdet.core.files import reserved
from tests.auditing import misbehaving, planted

SAMPLE = Path(__file__).with_name("findings-v1.json")
FAULTY, SOUND = "tests.auditing.planted:equal_rows_give_zero", "tests.auditing.planted:sound"
SHORT = ["--cases=12", "--max-size=3", "--family=equal-rows,point"]
COUNTS = ("sound", "unsound", "undecided", "errors", "uninformative", "unsupported")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_findings_are_saved_proved_and_replayed(capsys):
    assert run(["audit", FAULTY, *SHORT, "--certificates=proofs", "--report=out.xml"]) == 1
    text = capsys.readouterr().out
    assert "1. unsound: the answer is exactly zero" in text
    again = shlex.split(text.splitlines()[-1].partition(": certdet ")[2])
    saved = json.loads(Path(again[-1]).read_text())
    assert sum(saved[key] for key in COUNTS) == saved["cases"] == 12 and saved["stopped"] is None
    assert {"kind", "matrix", "claim", "witness", "determinant"} <= set(saved["findings"][0])
    assert certdet.verify("proofs/finding-1.json")
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("3", "2", "0")
    assert (
        0 < sum(float(x.get("time")) for x in suite.findall("testcase")) <= float(suite.get("time"))
    )
    assert run(again) == 1
    assert run(["audit", SOUND, *again[-2:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["sound"] == 1
    assert run(["audit", FAULTY, *SHORT, "--seed=1"]) == 1
    assert json.loads(Path(again[-1]).read_text()) == saved


def test_a_clean_audit_leaves_no_file():
    assert run(["audit", SOUND, *SHORT]) == 0
    assert os.listdir() == []


def test_findings_are_on_disk_before_the_next_case():
    def reports_the_file(lower, upper):
        raise ValueError("saved" if os.path.exists("found.json") else "not yet")

    def first_fails(lower, upper):
        return "empty" if len(lower) == 2 else reports_the_file(lower, upper)

    result = certdet.audit(first_fails, cases=2, families="point", findings="found.json")
    assert result.findings[1].message == "ValueError: saved"


def test_the_sample_of_version_1_replays():
    assert certdet.audit(FAULTY, replay=SAMPLE).unsound == 1
    assert certdet.audit(SOUND, replay=SAMPLE).sound == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "unknown format version"),
        ({"format": "other"}, "not the JSON report"),
        ({"domain": ["x"]}, "unknown domain"),
        ({"findings": []}, "no findings"),
        ({"findings": [3]}, "finding 1: it has no matrix"),
        ({"findings": [{"matrix": {"lower": [["1/3"]], "upper": [[1]]}}]}, "finding 1: .*binary64"),
        ({"target": "os:abort"}, "runs no code"),
    ],
)
def test_a_bad_findings_file_is_refused(change, words):
    Path("bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(certdet.InputError, match=words):
        certdet.audit(replay="bad.json")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--cases=0", "at least 1"),
        ("--max-size=0", "at least 1"),
        ("--domain=round", "unknown domain"),
        ("--domain=m-matrix --family=wide", "unknown family 'wide'"),
        ("--precision=binary16", "unknown precision"),
        ("--numbers=decimal", "unknown reading"),
        ("--language=cobol", "unknown language"),
        ("--fail-on=sound", "unknown outcome"),
        ("--case-timeout=nan", "above 0"),
        ("--report=out.pdf", ".html, .md, .json or .xml"),
        ("--report=nowhere/out.html", "does not exist"),
        ("--replay=missing.json", "cannot read"),
        ("--replay=kept.json --report=./kept.json", "findings that are replayed"),
        ("--replay=kept.json --domain=m-matrix", "not known to be in the domain"),
        ("--certificates=kept.json", "not a folder"),
    ],
)
def test_bad_options_get_one_message(options, words, capsys):
    shutil.copy(SAMPLE, "kept.json")
    assert run(["audit", SOUND, *options.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and words in err and err.count("\n") == 1
    assert os.listdir() == ["kept.json"] and Path("kept.json").read_text() == SAMPLE.read_text()


def test_judging_no_case_is_exit_2_and_a_junit_error(capsys):
    assert run(["audit", "math:atan2", *SHORT, "--report=out.xml", "--no-shrink"]) == 2
    assert "no case was judged" in capsys.readouterr().err
    assert ElementTree.parse("out.xml").find("testsuite").get("errors") == "1"


def test_a_programs_snippet_runs_in_a_shell():
    command = [sys.executable, misbehaving.__file__, "empty"]
    result = certdet.audit(command=command, cases=1, shrink=False)
    code = result.to_json()["findings"][0]["snippet"]["code"]
    assert "\ncertdet 1 empty" in subprocess.check_output(["sh", "-c", code], text=True)


def test_tightness_is_the_ratio_of_widths():
    def wider(lower, upper):
        low, high = planted.exact(lower, upper)
        return low, low + len(lower) * (high - low)

    tightness = certdet.audit(wider, cases=20, max_size=3, families="random,wide").tightness
    assert {row["family"] for row in tightness["cells"]} == {"random", "wide"}
    assert all(x["best"] == x["worst"] == x["order"] for x in tightness["cells"])


def test_tightness_keeps_the_median_in_little_memory():
    tightness = Tightness()
    for k in range(1, 20_002):
        tightness.add("random", 3, 1 + Fraction(k, 1000))
    assert tightness.to_json()["overall"] == {"cases": 20_001, "best": 1, "median": 11, "worst": 21}
    assert len(tightness._cells["random", 3]) < 200


def test_processes_and_a_cluster_give_the_same_report():
    distributed = pytest.importorskip("distributed")
    options = {"cases": 24, "max_size": 4, "seed": 7, "families": "equal-rows,wide,point"}
    alone = certdet.audit(FAULTY, **options).to_json()
    assert alone["unsound"] and certdet.audit(FAULTY, jobs=2, **options).to_json() == alone
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        assert certdet.audit(FAULTY, scheduler=address, **options).to_json() == alone


def test_a_targets_text_stays_text(capsys):
    target = "tests.auditing.misbehaving:markup"
    options = ["--report=out.xml", "--report=out.html", "--fail-on=error", "--family=random"]
    assert run(["audit", target, "--cases=5", "--max-size=3", *options]) == 1
    spelled = misbehaving.MARKUP.encode("unicode_escape").decode()
    assert spelled in capsys.readouterr().out
    assert spelled in ElementTree.parse("out.xml").find("*/*/failure").get("message")
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
    flags += "--disable-background-networking --disable-component-update --user-data-dir=profile"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [browser, *flags.split(), Path("out.html").resolve().as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert f"<title>Audit of {target}</title>" in page and "&lt;script&gt;" in page
    assert "<script" not in page and "<img" not in page and "http" not in page.partition("<body")[2]
    assert "<circle" in page and "Reproduce it in Python" in page


def test_two_audits_in_one_folder_keep_both_findings(capsys):
    first = "certdet-findings-tests-auditing-planted-equal_rows_give_zero.json"
    with reserved(first):  # as by an audit that has found nothing yet
        assert run(["audit", FAULTY, *SHORT, "--no-shrink"]) == 1
        assert capsys.readouterr().out.endswith("zero-2.json\n")
        for option in ("--findings", "--report"):
            assert run(["audit", FAULTY, *SHORT, option, first]) == 2
            assert "another run is using it" in capsys.readouterr().err
    assert os.listdir() == [first.replace(".json", "-2.json")]


def test_an_audit_holds_its_files_while_it_runs():
    def tries_them(lower, upper):
        with reserved("found.json"):
            return "empty"

    result = certdet.audit(tries_them, cases=1, findings="found.json", report="./found.json")
    assert result.findings[0].cause == "FileInUse"


def test_a_report_that_cannot_be_written_loses_nothing_else(capsys):
    if not os.path.exists("/dev/full"):
        pytest.skip("there is no /dev/full")
    os.symlink("/dev/full", "full.html")
    options = ["--no-shrink", "--report=full.html", "--report=out.json", "--certificates=proofs"]
    assert run(["audit", FAULTY, *SHORT, *options]) == 2
    out, err = capsys.readouterr()
    assert "12 cases" in out and "Failed on: unsound" in out and "cannot write full.html" in err
    assert json.loads(Path("out.json").read_text())["stopped"] is None and os.listdir("proofs")


def test_no_mark_of_the_plot_is_cut_at_its_top():
    rows = [{"order": k, "best": 1, "median": 1.1, "worst": 10.0 ** (9 * k)} for k in range(1, 31)]
    plot = tightness_plot(rows, dict.fromkeys(range(1, 31), (1.01, 3)))
    tops = [float(line.get("y2")) for line in plot.findall("g/line[@class='range']")]
    assert tops == sorted(set(tops), reverse=True) and len(tops) == 30 and tops[-1] > 0
