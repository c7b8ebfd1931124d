import re
from pathlib import Path

from certdet import reductions
from certdet.reductions.families import FAMILIES, option_flags

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "instances.md").read_text(
    encoding="utf-8"
)


def test_the_examples_hold():
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.S)
    assert examples
    for example in examples:
        exec(example, {})


def test_every_family_option_and_public_name_is_described():
    flags = [flag for family in FAMILIES for flag in option_flags(family)]
    assert [name for name in (*FAMILIES, *flags, *reductions.__all__) if name not in PAGE] == []
