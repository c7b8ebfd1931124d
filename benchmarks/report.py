"""What the benchmarks share: timing, and a page of results that says how it was made."""

import compileall
import os
import platform
import sys
import time
from pathlib import Path

RESULTS = Path(__file__).parent / "results"


def timed(function, *arguments, **options):
    """The seconds that one call takes, and its result."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def processor_seconds(function, *arguments, **options):
    """As `timed`, in the processor's time for this process and the children that it waits for."""

    def clock():
        return time.process_time() + sum(os.times()[2:4])

    start = clock()
    result = function(*arguments, **options)
    return clock() - start, result


def compile_checkout(root=RESULTS.parents[1]):
    """Write the bytecode that an installed copy has, so that a new process starts as quickly."""
    compileall.compile_dir(Path(root, "certdet"), quiet=1)


def table(header, rows):
    """A Markdown table. Floats get three significant digits."""
    cells = [[f"{x:.3g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    lines = [header, ["---"] * len(header), *cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def publish(title, *sections):
    """Print the page, and save it in `results/` under the running script's name."""
    script = Path(sys.argv[0])
    command = " ".join(["python", f"benchmarks/{script.name}", *sys.argv[1:]])
    made = (
        f"Made by `{command}` on {os.cpu_count()} cores of {_processor()}, "
        f"with Python {platform.python_version()}."
    )
    page = "\n\n".join([f"# {title}", made, *sections]) + "\n"
    print(page)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{script.stem}.md").write_text(page, encoding="utf-8")
