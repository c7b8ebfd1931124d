"""How fast an audit judges small cases, against the target alone, and whether its memory grows."""

import resource
import sys

import numpy as np
from report import publish, table, timed

import certdet
from certdet.auditing.cases.sequence import FAMILIES, CaseSequence

COUNTS = (1000, 4000, 16_000)


def trivial(lower, upper):
    """Sound: a power of two above the product of the rows' sums of magnitudes."""
    n = len(lower)
    power = int(np.frexp(np.maximum(-lower, upper).max(axis=1))[1].sum()) + n * n.bit_length()
    bound = 2.0 ** max(power, -1000) if power < 1024 else np.inf
    return -bound, bound


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    cases = CaseSequence(0, 4, "general", tuple(FAMILIES))
    boxes = [cases[k].inputs[0] for k in range(COUNTS[0])]
    alone = timed(lambda: [trivial(*box) for box in boxes])[0] / len(boxes)
    rows = []
    for count in COUNTS:
        seconds, result = timed(certdet.audit, trivial, cases=count, max_size=4)
        assert result.exit_code == 0 and result.errors == 0
        speed, ratio = round(count / seconds), round(seconds / count / alone)
        rows.append([count, speed, ratio, round(peak_megabytes())])
    header = ["Cases", "Cases a second", "Time over the target's alone", "Peak memory, MB"]
    seconds, result = timed(certdet.audit, "flint")
    publish(
        "Speed of an audit",
        f"A trivial sound target, which alone takes {alone * 1e6:.0f} µs a case, at orders to 4. "
        "The times include starting its process and the exact hull of every case. "
        "The goal is 500 cases a second.",
        table(header, rows),
        f"The default audit of python-flint, {result.cases} cases at orders to 30, takes "
        f"{seconds:.0f} s: {result.sound} sound, {result.unsound} unsound, "
        f"{result.undecided} undecided.",
    )


if __name__ == "__main__":
    main()
