"""The program in which a Python target runs.

It is started by its path, under any Python from 3.9 that has NumPy, and needs no certdet. It
imports little, so that a restart after a crash is quick. The protocol moves to private descriptors:
the target may print, or read its input, as it likes.
"""

from __future__ import annotations

import faulthandler
import importlib
import importlib.util
import json
import os
import pickle
import sys
from collections.abc import Callable
from functools import partial, reduce
from types import ModuleType
from typing import Any, TextIO

ROUNDING_MARK = " #rounding "
"""Ends an answer, before the name of a rounding mode that is not to nearest."""

_HERE = os.path.dirname(os.path.abspath(__file__))


def serve(function: Callable[..., Any] | None = None) -> None:
    """Answer requests until the input ends. The first line, in JSON, says what to load."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.disable()
    try:
        setup = json.loads(requests.readline())
        import numpy as np

        written = _run_file(os.path.join(_HERE, "worker_values.py")).written
        describe = _run_file(os.path.join(_HERE, "worker_versions.py")).greeting
        sys.path[:] = dict.fromkeys([*setup["path"], *sys.path])
        if function is None:
            function = _load(setup)
        greeting = describe(function, setup.get("library")) if setup["versions"] else []
    except BaseException as error:
        _say(answers, f"failed {_described(error)}")
        return
    for text in [*greeting, "1"]:
        _say(answers, text)
    for line in requests:
        number, order, packed = line.decode().split()
        ends, arrays = np.frombuffer(bytes.fromhex(packed), ">f8"), []
        for axes in setup["axes"]:
            shape, size = (int(order),) * axes, int(order) ** axes
            arrays.append(ends[:size].reshape(shape).astype(float))
            ends = ends[size:]
        try:
            answer = written(function(*arrays), (int(order),) * setup["answer_axes"])
        except NotImplementedError:
            answer = "unsupported"
        except Exception as error:
            answer = f"error {_described(error)}"
        mode = rounding_mode()
        _say(answers, f"{number} {answer}{ROUNDING_MARK + mode if mode else ''}")


def rounding_mode(one: float = 1.0, tiny: float = 2.0**-60) -> str:
    """The direction in which this thread rounds, or "" for to nearest."""
    if one + tiny > one:
        return "upward"
    if -one - tiny < -one:
        return "downward"
    return "toward zero" if one - tiny < one else ""


def _run_file(path: str) -> ModuleType:
    """One of certdet's files as a module, without the package around it."""
    spec = importlib.util.spec_from_file_location("certdet_worker", path)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _load(setup: dict[str, Any]) -> Callable[..., Any]:
    if "pickle" in setup:
        return pickle.loads(bytes.fromhex(setup["pickle"]))
    if "library" in setup:
        importlib.import_module(setup["library"])
    home = _run_file(setup["file"]) if "file" in setup else importlib.import_module(setup["module"])
    found: Any = reduce(getattr, setup["name"].split("."), home)
    if not callable(found):
        raise TypeError(f"{setup['name']} is not a function")
    return partial(found, **setup["keywords"]) if "keywords" in setup else found


def _described(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"[:2000].removesuffix(": ")
    return " ".join(text.split()).encode(errors="backslashreplace").decode()


def _say(answers: TextIO, text: str) -> None:
    for stream in (sys.__stdout__, sys.stdout):
        if stream is not None and not getattr(stream, "closed", True):
            stream.flush()
    print("certdet", text, file=answers, flush=True)


if __name__ == "__main__":
    # Python puts this folder first on the path, where it would hide modules of the target.
    sys.path[:] = [x for x in sys.path if os.path.realpath(x) != os.path.realpath(_HERE)]
    serve()
