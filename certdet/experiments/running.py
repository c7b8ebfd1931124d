"""Running a plan, and writing its results."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from certdet.core.budget import current_watcher
from certdet.core.errors import InputError
from certdet.core.files import require_writable, save_all, write_whole
from certdet.experiments.summary import Record, csv_text, trial_records
from certdet.experiments.summary_plots import time_figure, width_figure
from certdet.experiments.tables import report
from certdet.experiments.trials import Plan, Trial, run_trial
from certdet.pictures.figures import new_figure, save
from certdet.runtime.workers import map_unordered

_FILES = ("boxes.csv", "summary.csv", "summary.md", "widths.png", "times.png")


def run(plan: Plan, jobs: int = 1, scheduler: str | None = None) -> list[Trial]:
    """The plan's trials; after an interruption, those that had ended."""
    watcher, total = current_watcher(), plan.count * len(plan.groups)
    trials: list[Trial] = []
    results = map_unordered(partial(run_trial, plan), plan.boxes(), jobs=jobs, scheduler=scheduler)
    with closing(results):
        for trial in results:
            if watcher.interrupted:
                break
            trials.append(trial)
            text = f"{len(trials)} of {total} boxes"
            if len(trials) * 10 // total > (len(trials) - 1) * 10 // total:
                watcher.note(text)  # at each tenth, so that a log shows progress too
            watcher.progress(text)
    return trials


def prepare_folder(folder: Path) -> None:
    """Make the folder, and refuse one that cannot take the results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name in _FILES:
        require_writable(folder / name)


def write_results(folder: Path, trials: list[Trial], summary: list[Record]) -> list[Path]:
    """Write the tables, and the plots if Matplotlib is there. Returns the files written.

    If some cannot be written, it raises NotSaved, whose `result` lists those that were.
    """
    written: list[Path] = []

    def write(path: Path, writer: Callable[[Path], None]) -> None:
        writer(path)
        written.append(path)

    texts = csv_text(trial_records(trials)), csv_text(summary), report(summary)
    writers = [partial(write_whole, content=text) for text in texts]
    try:
        new_figure(1, 1)
    except InputError as missing:
        current_watcher().note(str(missing))
    else:
        writers += [partial(save, draw(summary)) for draw in (width_figure, time_figure)]
    named = zip(_FILES, writers, strict=False)
    save_all(written, *(partial(write, folder / name, writer) for name, writer in named))
    return written
