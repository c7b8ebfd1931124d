"""A Python target in an environment of its own, and the values that it may return."""

import json
import math
import os
import subprocess
import venv
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import certdet
from certdet.auditing.targets.protocol import read_answer
from certdet.auditing.targets.readings import NumberReader
from certdet.auditing.targets.worker_values import written
from certdet.cli.main import run
from certdet.formats import as_claim

SHORT = {"cases": 12, "max_size": 3, "families": "zero-pivot", "shrink": False}


@pytest.fixture
def python(tmp_path, monkeypatch):
    """An interpreter with NumPy, mpmath and a library `abacus`, and no certdet."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    venv.create("env", symlinks=True)
    (packages,) = Path("env").glob("lib/python*/site-packages")
    for module in (np, mpmath):
        for folder in Path(module.__file__).parents[1].glob(f"{module.__name__}*"):
            (packages / folder.name).symlink_to(folder)
    (packages / "abacus.py").write_text(
        "__version__ = '3.1'\nENTIRE = (float('-inf'), float('inf'))"
    )
    path = os.path.join("env", "bin", "python")
    assert subprocess.run([path, "-c", "import certdet"], capture_output=True).returncode
    return path


def test_a_library_is_audited_where_there_is_no_certdet(python):
    there, here = (certdet.audit("mpmath", python=x, **SHORT) for x in (python, None))
    assert there.to_json() == here.to_json() and there.unsound and there.sound
    assert there.target_version == mpmath.__version__ and there.versions["numpy"] == np.__version__


def test_an_adapter_is_found_in_the_folder_and_names_its_library(python, capsys):
    Path("adapter.py").write_text("import decimal, abacus\ndef det(a, b): return abacus.ENTIRE")
    arguments = ["audit", "adapter:det", "--cases=3", "--json"]
    assert run([*arguments, "--python", python]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["uninformative"], report["target_version"]) == (3, "3.1")
    assert run(arguments) == 2 and "No module named 'abacus'" in capsys.readouterr().err
    with pytest.raises(certdet.InputError, match=r"No module named 'flint'.*That interpreter"):
        certdet.audit("flint", python=python)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "mpmath", "python": "no/such/python"}, "not a program"),
        ({"target": abs, "python": "sh"}, "--python is for"),
        ({"command": "true", "python": "sh"}, "--python is for"),
    ],
)
def test_an_unfit_interpreter_is_refused(options, words):
    with pytest.raises(certdet.InputError, match=words):
        certdet.audit(**options)


@pytest.mark.parametrize(
    "value",
    [
        flint.arb(1) / 3,
        flint.arb(0, math.inf),
        mpmath.iv.mpf(1) / -3,
        mpmath.iv.mpf(["-inf", 2]),
        sympy.Interval(-sympy.oo, sympy.Rational(1, 3)),
        certdet.Interval("1/3", "1/2"),
        "[1/3, 2]",
        "empty",
        np.array([0.1, 0.2], dtype=np.float32),
        (np.float32(-1e-45), 5e-324),
        (np.int64(-3), np.longdouble(1) / 3),
        (flint.fmpq(-1, 3), flint.fmpz(10) ** 5000),
        (flint.arb(-0.1), gmpy2.mpq(1, 3)),
        (gmpy2.mpz(-7), gmpy2.mpfr("0.1")),
        (mpmath.mpf("-0.1"), mpmath.inf),
        (sympy.Integer(-2), sympy.Float("0.1", 40)),
        (Decimal("-Infinity"), Decimal("0.1")),
        ["0.1", Fraction(1, 3)],
    ],
    ids=lambda value: type(value[0] if isinstance(value, tuple) else value).__name__,
)
def test_the_worker_reads_a_value_as_check_does(value):
    answer = read_answer(written(value), NumberReader("exact", hexadecimal_ratios=True))
    assert answer.claims == (as_claim(value).interval,)
