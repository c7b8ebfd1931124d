"""The Python examples in the manual print what it says."""

import doctest
from pathlib import Path


def test_the_examples():
    page = Path(__file__).parents[2] / "docs" / "reference" / "enclosures.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted >= 5 and not outcome.failed
