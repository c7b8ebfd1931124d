"""How long after its time limit, or Ctrl-C, the command ends on inputs that are far too hard.

Words on the command line choose the inputs whose names hold them, and then no page is written.
The Harwell–Boeing matrices are included if CERTDET_CASES names the folder of reference cases.
"""

import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from report import publish, table

MOST_LATE = 3.0
MOST_MEGABYTES = 1200
ORDER = 3000
PERCENT = ["--relative-radius", "1%"]
COMMANDS = {"hull": [], "check": ["[-1, 1]"], "regular": [], "margin": []}
HEADER = ["Input", "Limit, s", *(f"{name}, s late" for name in COMMANDS), "Ctrl-C, s", "Peak, MB"]


def market(path, places, diagonal):
    """A symmetric pattern stays symmetric in its values."""
    lines = []
    for i, j in sorted(set(places)):
        value = random.Random(min(i, j) * ORDER + max(i, j)).uniform(-1, 1)
        lines.append(f"{i + 1} {j + 1} {value + diagonal * (i == j):.4f}\n")
    banner = f"%%MatrixMarket matrix coordinate real general\n{ORDER} {ORDER} {len(lines)}\n"
    path.write_text(banner + "".join(lines))


def scattered(keep=lambda i, j: True, mirrored=False):
    rng = random.Random(1)
    places = [(i, rng.randrange(ORDER)) for i in range(ORDER) for _ in range(3)]
    places += [(j, i) for i, j in places] * mirrored
    return [(i, i) for i in range(ORDER)] + [place for place in places if keep(*place)]


def band(width):
    return [(i, j) for i in range(ORDER) for j in range(i - width, i + width + 1) if 0 <= j < ORDER]


def long_numbers(path, order, draw):
    rng = random.Random(2)
    path.write_text("\n".join(" ".join(draw(rng) for _ in range(order)) for _ in range(order)))


def with_exponent(rng):
    return f"{rng.choice('+-')}{rng.randint(1, 9)}e{rng.randint(-99999, 99999)}"


def with_digits(rng):
    return f"{rng.choice('+-')}0.{''.join(rng.choices('0123456789', k=5000))}"


def dense(path, order):
    np.save(path, np.random.default_rng(3).uniform(-1, 1, (order, order)))


def inputs():
    """For each name: the file's suffix, what writes it, the options for reading, and the limit."""
    sparse = {
        "random sparse": (scattered(), 0, PERCENT),
        "random sparse, point": (scattered(), 4, []),
        "random sparse, --radius": (scattered(), 4, ["--radius", "1e-6"]),
        "random sparse, symmetric": (scattered(mirrored=True), 8, [*PERCENT, "--symmetric"]),
        "triangular": (scattered(lambda i, j: i < j), 0, PERCENT),
        "tridiagonal": (band(1), 0, PERCENT),
        "banded": (band(3), 4, PERCENT),
    }
    for name, (places, diagonal, options) in sparse.items():
        yield f"{name}, order {ORDER}", ".mtx", (market, places, diagonal), options, 3
    for name, order, draw in (("exponents", 12, with_exponent), ("digits", 30, with_digits)):
        title = {"exponents": "exponents to ±99999", "digits": "5,000 digits"}[name]
        yield f"{title}, order {order}", ".txt", (long_numbers, order, draw), PERCENT, 1
        yield f"{title}, point, order {order}", ".txt", (long_numbers, order, draw), [], 1
    for order in (400, 1500):
        yield f"dense, order {order}", ".npy", (dense, order), ["--radius", "1e-4"], 3
    for source in sorted(Path(os.environ.get("CERTDET_CASES", ""), "sparse").glob("*.mtx")):
        copy = Path.write_bytes, source.read_bytes()
        yield source.stem, ".mtx", copy, PERCENT, 3
        if "symmetric" in source.read_text().partition("\n")[0]:
            yield f"{source.stem}, symmetric", ".mtx", copy, [*PERCENT, "--symmetric"], 3


def run(arguments, limit, interrupt=False):
    """The seconds by which the command outlasts its limit, and its largest process in megabytes."""
    command = [sys.executable, "-m", "certdet", *map(str, arguments)]
    command += ["--time-limit", "inf" if interrupt else str(limit)]
    start = time.monotonic()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            late = time.monotonic() - start - limit
            if late > 20 * MOST_LATE:
                os.kill(process.pid, signal.SIGKILL)
            elif interrupt and late > 0:
                os.kill(process.pid, signal.SIGINT)
                interrupt = False
            time.sleep(0.02)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        errors.seek(0)
        assert process.returncode in (0, 1, 3, -signal.SIGKILL), (command, errors.read().decode())
    return max(time.monotonic() - start - limit, 0.0), ended[2].ru_maxrss // 1024


def measure(folder, name, suffix, writer, options, limit):
    path = folder / f"input{suffix}"
    writer[0](path, *writer[1:])
    outputs = ([], ["--json", "--certificate", folder / "certificate.json"])
    runs = {
        command: [run([command, path, *claim, *options, *output], limit) for output in outputs]
        for command, claim in COMMANDS.items()
    }
    runs["Ctrl-C"] = [
        run([command, path, *claim, *options], limit, interrupt=True)
        for command, claim in COMMANDS.items()
    ]
    peak = max(megabytes for _, megabytes in itertools.chain(*runs.values()))
    row = [name, limit, *(round(max(late for late, _ in x), 1) for x in runs.values()), peak]
    print(*row, sep="\t", file=sys.stderr)
    return row


def main():
    words = sys.argv[1:]
    chosen = [x for x in inputs() if not words or any(word in x[0] for word in words)]
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(Path(folder), *case) for case in chosen]
    missed = [row[0] for row in rows if max(row[2:-1]) > MOST_LATE or row[-1] > MOST_MEGABYTES]
    if not words:
        publish(
            "Time limits",
            "Each figure is the time from the limit to the end of the process, with Python's start "
            "counted. It is the worse of a plain run and one with `--json --certificate`; 0 means "
            "that the answer came in time. For Ctrl-C, each command is run with no limit and "
            "interrupted at that time, and the worst is given. Radii are 1% unless the input is a "
            "point, is dense (1e-4) or says `--radius` (1e-6). Memory is that of the largest "
            f"process. The goals are {MOST_LATE:g} s and {MOST_MEGABYTES} MB.",
            table(HEADER, rows),
            f"Beyond the goals: {'; '.join(missed) or 'none'}.",
        )
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
