"""The format is kept for ever, and its specification is complete."""

import gzip
import json
import random
import re
from pathlib import Path

from certdet import verify
from certdet.checker.limits import Limits
from certdet.checker.rules import RULES_BY_GOAL
from certdet.checker.statements import STATEMENTS
from tests.checker.fuzzing import fuzz
from tests.checker.mutants import rules
from tests.support import effort

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs" / "reference"
EXAMPLE = HERE / "kept" / "version-1.json"
KEPT = [
    line
    for path in sorted((HERE / "kept").glob("*.jsonl.gz"))
    for line in gzip.decompress(path.read_bytes()).splitlines()
]
"""Certificates, one a line, for each statement and each rule. New ones go into a new file."""
RULES = {name for table in RULES_BY_GOAL.values() for name in table}


def test_version_1_is_still_read():
    result = verify(EXAMPLE)
    assert (result.min.lower, result.max.upper, result.steps) == (48, 82, 5)
    certificates = [json.loads(line) for line in KEPT]
    assert {verify(certificate).statement for certificate in certificates} == set(STATEMENTS)
    assert set().union(*map(rules, certificates)) >= RULES


def test_fuzzed_files():
    outcomes, _ = fuzz(random.Random(1), [EXAMPLE.read_bytes(), *KEPT], effort(2000))
    assert set(outcomes) == {"unreadable", "refused", "invalid", "valid"}


def test_the_specification_has_the_example_the_limits_and_every_rule():
    page = (DOCS / "certificates.md").read_text(encoding="utf-8")
    assert EXAMPLE.read_text() in page and str(verify(EXAMPLE)) in page
    for name, value in vars(Limits()).items():
        assert f"| `--{name.replace('_', '-')}` | {value:,.0f} |" in page
    for name in RULES:
        links = re.findall(rf"^\| \[.*\]\((rules/.*)\) \|.*`{name}`", page, re.M)
        assert links, name
        assert all(f'"{name}"' in (DOCS / x).read_text(encoding="utf-8") for x in links)
