"""A graded folder of instances, with an index of their answers."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from certdet.core.errors import InputError
from certdet.core.files import StrPath, write_whole
from certdet.core.floating_state import guarded
from certdet.reductions.families import generate
from certdet.reductions.instance import file_text

_GRADES = ("easy", "medium", "hard")
_ANSWERS = ("basis", "verdict", "min", "max", "threshold", "partition_exists")

# A name, a family, its options, and its size in each grade.
_PLAN: tuple[tuple[str, str, dict[str, Any], tuple[int, int, int]], ...] = (
    ("maxcut-yes", "maxcut", {"answer": "yes"}, (4, 12, 40)),
    ("maxcut-no", "maxcut", {"answer": "no"}, (4, 12, 40)),
    ("relative", "relative", {"answer": "no"}, (4, 12, 40)),
    ("absolute", "absolute", {"answer": "no"}, (4, 12, 40)),
    ("partition-yes", "partition", {"answer": "yes"}, (3, 10, 32)),
    ("partition-no", "partition", {"answer": "no"}, (3, 10, 32)),
    ("planted-monotone", "planted", {"kind": "monotone"}, (4, 20, 100)),
    ("planted-core", "planted", {"kind": "core"}, (4, 12, 50)),
    ("planted-cut", "planted", {"kind": "cut"}, (5, 13, 61)),
    ("hadamard", "hadamard", {}, (4, 7, 15)),
    ("hadamard-zero-one", "hadamard", {"zero_one": True}, (4, 6, 14)),
    ("near-singular-inside", "near-singular", {"distance": "0x1p-30"}, (3, 12, 50)),
    ("near-singular-outside", "near-singular", {"distance": "-0x1p-30"}, (3, 12, 50)),
    ("tridiagonal-h", "tridiagonal-h", {}, (5, 50, 1000)),
    ("identity-midpoint", "identity-midpoint", {}, (3, 6, 30)),
    ("diagonal-midpoint", "diagonal-midpoint", {}, (3, 6, 30)),
    ("m-matrix", "m-matrix", {}, (4, 20, 100)),
    ("inverse-nonnegative", "inverse-nonnegative", {}, (4, 20, 100)),
    ("totally-positive", "totally-positive", {}, (4, 10, 20)),
    ("positive-definite", "positive-definite", {}, (3, 8, 50)),
)


@guarded
def write_suite(folder: StrPath, *, seed: int = 0, binary64: bool = False) -> dict[str, Any]:
    """Write the graded suite and its `index.json` to a folder, and return the index.

    Args:
        folder: It is made if it does not exist.
        seed, binary64: As for `generate`.

    Raises:
        InputError: If a file cannot be written; and, before anything is, if one of the same name
            has other content.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_suite(folder)["format"]
    'certdet-suite'
    """
    root = Path(folder)
    texts, entries = {}, []
    for name, grade, content in _instances(seed, binary64):
        known, file = content["known"], f"{grade}-{name}.json"
        texts[file] = file_text(content)
        answers = {key: known[key] for key in _ANSWERS if key in known}
        entries.append({"file": file, "grade": grade, "origin": known["origin"]} | answers)
    index = {"format": "certdet-suite", "version": 1, "instances": entries}
    texts["index.json"] = json.dumps(index, indent=1) + "\n"
    try:
        for file, text in texts.items():
            if (root / file).exists() and (root / file).read_bytes() != text.encode():
                raise InputError(f"{root / file} exists with other content; choose another folder")
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the suite to {folder}: {error.strerror}") from None
    for file, text in texts.items():
        write_whole(root / file, text)
    return index


def _instances(seed: int, binary64: bool) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for level, grade in enumerate(_GRADES):
        for name, family, options, sizes in _PLAN:
            lifted = binary64 and level > 0 and family in ("maxcut", "relative", "absolute")
            settings = options | ({"lifted": True} if lifted else {})
            instance = generate(family, size=sizes[level], seed=seed, binary64=binary64, **settings)
            yield name, grade, instance.to_json()
