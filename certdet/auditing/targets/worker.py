"""The program in which a Python target runs.

It is started by its path and imports little, so that a restart after a crash is quick. The
protocol moves to private descriptors: the target may print, or read its input, as it likes.
"""

import faulthandler
import importlib
import numbers
import os
import pickle
import struct
import sys
from collections.abc import Callable
from functools import reduce
from typing import Any, BinaryIO, TextIO

ROUNDING_MARK = " #rounding "
"""Ends an answer, before the name of a rounding mode that is not to nearest."""


def serve(function: Callable[..., Any] | None = None) -> None:
    """Answer requests until the input ends. With no function, the first line says which."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.disable()
    try:
        import numpy as np

        if function is None:
            function = _load(requests)
    except BaseException as error:
        _say(answers, f"failed {_described(error)}")
        return
    _say(answers, "1")
    for line in requests:
        number, order, packed = line.decode().split()
        ends = np.frombuffer(bytes.fromhex(packed), ">f8").reshape(2, int(order), int(order))
        answer = _answer(function, ends[0].astype(float), ends[1].astype(float))
        mode = rounding_mode()
        _say(answers, f"{number} {answer}{ROUNDING_MARK + mode if mode else ''}")


def rounding_mode(one: float = 1.0, tiny: float = 2.0**-60) -> str:
    """The direction in which this thread rounds, or "" for to nearest."""
    if one + tiny > one:
        return "upward"
    if -one - tiny < -one:
        return "downward"
    return "toward zero" if one - tiny < one else ""


def _load(requests: BinaryIO) -> Callable[..., Any]:
    path, source = pickle.loads(bytes.fromhex(requests.readline().decode()))
    sys.path[:] = dict.fromkeys([*path, *sys.path])
    if isinstance(source, bytes):
        return pickle.loads(source)
    module, name, setting = source
    found: Any = reduce(getattr, name.split("."), importlib.import_module(module))
    if not callable(found):
        raise TypeError(f"{name} is not a function")
    return found if setting is None else found(setting)


def _answer(function: Callable[..., Any], lower: Any, upper: Any) -> str:
    try:
        return _written(function(lower, upper))
    except NotImplementedError:
        return "unsupported"
    except Exception as error:
        return f"error {_described(error)}"


def _written(value: Any) -> str:
    if isinstance(value, numbers.Real) and not hasattr(value, "_mpi_"):
        value = (value, value)
    if type(value).__name__ == "ndarray" and value.shape == (2,):
        value = tuple(value)
    if isinstance(value, tuple | list) and len(value) == 2:
        if all(isinstance(end, float) for end in value):
            return " ".join(map(_hexadecimal, value))
        if any(end != end for end in value):
            return "nan nan"
        # mpmath gives the ends of an interval as point intervals.
        return _exact(_interval(x)[k] if hasattr(x, "_mpi_") else x for k, x in enumerate(value))
    ends = _interval(value)
    return _exact(ends) if ends else "empty"


def _hexadecimal(end: float) -> str:
    """`float.hex`, which would write 0 for a subnormal if the target has set them to be flushed."""
    negative, size = divmod(int.from_bytes(struct.pack(">d", end)), 1 << 63)
    return f"{'-' * negative}0x0.{size:013x}p-1022" if 0 < size < 1 << 52 else end.hex()


def _interval(value: Any) -> tuple[Any, ...]:
    from certdet.formats import as_claim

    return tuple(as_claim(value).interval or ())


def _exact(ends: Any) -> str:
    from certdet.core.printing import exact_text
    from certdet.core.rationals import to_extended

    return " ".join(["exact", *(exact_text(to_extended(end)) for end in ends)])


def _described(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"[:2000].removesuffix(": ")
    return " ".join(text.split()).encode(errors="backslashreplace").decode()


def _say(answers: TextIO, text: str) -> None:
    for stream in (sys.__stdout__, sys.stdout):
        if stream is not None and not getattr(stream, "closed", True):
            stream.flush()
    print("certdet", text, file=answers, flush=True)


if __name__ == "__main__":
    serve()
