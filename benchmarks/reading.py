"""Reading against the size of the matrix, and the cost of refusing hostile files."""

import io
import json
import random
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np
from report import publish, table

ORDERS = (100, 300, 1000)
GIGABYTES = 2

# Each file is read by a process of its own. Linux hands down getrusage's peak, but not VmHWM.
CHILD = """
import json, re, sys, time
import certdet, certdet.formats.text.sections

def megabytes(key):
    with open("/proc/self/status") as file:
        return int(re.search(key + r":\\s*(\\d+)", file.read())[1]) / 1024

before, start, refused = megabytes("VmRSS"), time.process_time(), False
try:
    certdet.load(sys.argv[1])
except certdet.InputError:
    refused = True
end, peak = time.process_time(), megabytes("VmHWM")
print(json.dumps([refused, end - start, peak - before, end, peak]))
"""


def measure(path):
    done = subprocess.run([sys.executable, "-c", CHILD, path], capture_output=True, check=True)
    return json.loads(done.stdout)


def matrix_files(n):
    """Random intervals with six places, in four formats."""
    lower = np.random.default_rng(n).uniform(-9, 9, (n, n))
    low, high = (
        [[f"{x:.6f}" for x in row] for row in ends.tolist()] for ends in (lower, lower + 1)
    )
    text = "\n".join(
        " ".join(map("[{}, {}]".format, *rows)) for rows in zip(low, high, strict=True)
    )
    archive = io.BytesIO()
    np.savez(archive, lower=lower, upper=lower + 1)
    return {
        "JSON": json.dumps({"lower": low, "upper": high}).encode(),
        "text": text.encode(),
        "CSV of midpoints": "\n".join(map(",".join, low)).encode(),
        "npz": archive.getvalue(),
    }


def long_numbers():
    """Small matrices whose numbers are long, or expand to long ones."""
    rng = random.Random(0)

    def rows(n, entry):
        return "\n".join(",".join(entry() for _ in range(n)) for _ in range(n)).encode()

    def power():
        return f"{rng.randint(1, 9)}e{rng.randint(-99999, 99999)}"

    def digits():
        return "0." + "".join(rng.choices("123456789", k=5000))

    return {
        "12×12, exponents up to 99999": rows(12, power),
        "the same, with such radii": rows(12, lambda: f"{power()}±{power()}"),
        "30×30, 5,000 digits": rows(30, digits),
        "the same, with radii as long": rows(30, lambda: f"{digits()}±{digits()}"),
    }


def deflated(head, wbits):
    """A stream that unpacks to `head` and gigabytes of zeros. It lacks only its checksum."""
    packer = zlib.compressobj(wbits=wbits)
    start = packer.compress(head) + packer.flush(zlib.Z_FULL_FLUSH)
    block = packer.compress(bytes(2**24)) + packer.flush(zlib.Z_FULL_FLUSH)
    return start + block * (64 * GIGABYTES)


def zip_bomb(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, deflated(b"", -15))
        entry = archive.getinfo(name)
        entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, GIGABYTES * 2**30
    return file.getvalue()


def hostile_files():
    variable = deflated(struct.pack("<II", 14, GIGABYTES * 2**30), 15)
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(variable))
    return {
        "`1e999999999`": b"1e999999999",
        "10,000 different numbers near `1e99999`": "\n".join(
            " ".join(f"{100 * i + j + 1}e99999" for j in range(100)) for i in range(100)
        ).encode(),
        "a million nested brackets": b"[" * 10**6 + b"]" * 10**6,
        "the same in JSON": b'{"mid": ' + b"[" * 10**6 + b"]" * 10**6 + b"}",
        "a 4001×4001 CSV": (b",".join([b"1.2345"] * 4001) + b"\n") * 4001,
        "an elided printout": str(np.ones((100, 100))).encode(),
        f"gzip of {GIGABYTES} GB": deflated(b"", 31),
        f"npz of {GIGABYTES} GB": zip_bomb("lower.npy"),
        f"MAT-file of {GIGABYTES} GB": header + variable,
    }


def main():
    growth, lengths, refusals = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for n in ORDERS:
            for name, content in matrix_files(n).items():
                path.write_bytes(content)
                refused, seconds, megabytes, _, _ = measure(path)
                assert not refused
                growth.append(
                    [name, n, seconds, 1e6 * seconds / n**2, round(2**20 * megabytes / n**2)]
                )
        for name, content in long_numbers().items():
            path.write_bytes(content)
            refused, seconds, *_ = measure(path)
            assert not refused
            lengths.append([name, len(content), seconds])
        for name, content in hostile_files().items():
            path.write_bytes(content)
            refused, _, _, seconds, megabytes = measure(path)
            assert refused
            refusals.append([name, len(content), seconds, round(megabytes)])
    publish(
        "Reading matrices",
        "Reading is linear if the cost of one entry does not grow with the order. Times are of "
        "the processor, and memory is the growth of the peak resident size.",
        table(["format", "n", "seconds", "µs an entry", "bytes an entry"], sorted(growth)),
        "These small matrices have long numbers.",
        table(["input", "bytes", "seconds"], lengths),
        "Each hostile file is refused. These figures are for the whole process, from its start.",
        table(["input", "bytes", "seconds", "peak MB"], refusals),
    )


if __name__ == "__main__":
    main()
