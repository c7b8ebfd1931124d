"""The example notebook runs in a real kernel, and its margin agrees with the physics."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# Soft bars, a heavy motor and a high speed all bring the lowest mode nearer.
PHYSICS = """
import numpy as np

def room(t):
    worst = {bar: 2e7 * (1 - 0.05 * t) for bar in bars} | {motor: 200 * (1 + 0.1 * t)}
    stiffness, mass = (np.array(x.subs(worst), dtype=float) for x in (K, M))
    lowest = np.sqrt(min(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real))
    return lowest - 31 * (1 + 0.02 * t)

assert room(float(margin.lower) - 1e-9) > 0 > room(float(margin.upper) + 1e-9)
"""


def test_the_truss(tmp_path, monkeypatch):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    for needed in ("ipykernel", "matplotlib"):
        pytest.importorskip(needed)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "truss.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(PHYSICS))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = [kind for x in outputs for kind in x.get("data", ()) if kind != "text/plain"]
    assert kinds == [*["text/html"] * 3, *["image/png"] * 2, "text/html"]
    assert outputs[-1].data["text/plain"].startswith("<VerifyResult valid")
