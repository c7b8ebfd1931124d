"""Damaged certificate files. The reader must agree with Python's parser, and nothing may crash."""

import gzip
import io
import json
import time
from collections import Counter

from certdet import InputError, verify
from certdet.checker.errors import Malformed, OverLimit
from certdet.checker.parsing.json_text import read_json

_SCRAPS = [
    *b'[ ] { } , : " \\ - . / e 0 7 [] {} [[ ]] null true NaN -Infinity 1e999999999'.split(),
    *b'"1/0" "0x1p-99999" "" "\\u0000" "\\ud800" "rule" -1 99999999999999999999 1.5'.split(),
    *(b" ", b"\n", b"\x00", b"\xff", b"\xef\xbb\xbf", b"\x1f\x8b", "٣".encode(), b"9" * 5000),
]
_REFUSED = object()


def damaged(rng, seeds):
    data = bytearray(rng.choice(seeds))
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at, span = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 1, 3, 20])
        other = rng.choice(seeds)
        start = rng.randrange(len(other))
        data[at : at + span] = rng.choice(
            [
                b"",
                rng.randbytes(1),
                b"%d" % rng.randrange(10),
                other[start : start + span],
                *rng.sample(_SCRAPS, 3),
            ]
        )
    if rng.random() < 0.1:
        data = bytearray(gzip.compress(data, mtime=0))
        data[rng.randrange(len(data))] ^= rng.choice([0, 1, 128])
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data)


def _unique(pairs):
    if len(dict(pairs)) < len(pairs):
        raise ValueError("repeated key")
    return dict(pairs)


def _by_python(data):
    try:
        return json.loads(
            data.decode("utf-8-sig"),
            parse_int=lambda text: int(text) if len(text) < 19 else text,
            parse_float=str,
            parse_constant=int,
            object_pairs_hook=_unique,
        )
    except ValueError:
        return _REFUSED


def outcome(data):
    """What becomes of one file. Raises on a crash, or if the two parsers differ."""
    try:
        content = read_json(io.BytesIO(data))
    except (Malformed, OverLimit):
        content = _REFUSED
    if not data.startswith(b"\x1f\x8b"):
        assert content == _by_python(data), data
    try:
        result = verify(content) if isinstance(content, dict) else None
    except InputError as error:
        assert str(error).isprintable(), data
        return "refused"
    if result is None:
        return "unreadable"
    json.dumps(result.to_json())
    return result.verdict


def fuzz(rng, seeds, count):
    """How often each outcome came, and the longest time that one file took."""
    outcomes, slowest = Counter(), 0.0
    for _ in range(count):
        data, start = damaged(rng, seeds), time.process_time()
        outcomes[outcome(data)] += 1
        slowest = max(slowest, time.process_time() - start)
    return outcomes, slowest
