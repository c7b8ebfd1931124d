"""`certdet experiments`."""

from fractions import Fraction
from itertools import product
from pathlib import Path

import click

from certdet.cli.options import json_option, limit_options, worker_options
from certdet.cli.output import print_json
from certdet.cli.terminal import attended
from certdet.core.budget import Budget
from certdet.core.errors import InputError, NotSaved, excerpt
from certdet.core.rationals import parse_number
from certdet.experiments import published_results
from certdet.experiments.running import prepare_folder, run, write_results
from certdet.experiments.summary import summarise
from certdet.experiments.tables import report, totals
from certdet.experiments.trials import KINDS, BoxGroup, Plan

_QUICK_SIZES, _QUICK_COUNT = (5, 10, 20), 5
_NODE_LIMIT = 300


@click.command("experiments")
@click.option("--quick", is_flag=True, help="Five boxes each at n = 5, 10 and 20.")
@click.option(
    "--output",
    type=click.Path(path_type=Path),
    default="certdet-experiments",
    metavar="FOLDER",
    help="Where the tables and plots go (default certdet-experiments).",
)
@click.option(
    "--size", type=click.IntRange(min=1), multiple=True, metavar="N", help="An order; repeatable."
)
@click.option("--radius", multiple=True, metavar="NUMBER", help="A radius; repeatable.")
@click.option("--kind", type=click.Choice(list(KINDS)), help="Only boxes of this kind.")
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Boxes in each table row.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="S", help="Default 0.")
@limit_options
@worker_options
@json_option
def command(
    quick: bool,
    output: Path,
    size: tuple[int, ...],
    radius: tuple[str, ...],
    kind: str | None,
    count: int | None,
    seed: int,
    time_limit: float,
    node_limit: int | None,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
) -> int:
    """Rerun the paper's experiments, and check every enclosure.

    By default: 100 random boxes each for n = 5, 10, ..., 50, radii 1e-5 and 1e-3, general and
    symmetric. The limits apply to each box's hull, and the node limit is 300 unless given.
    Ctrl-C ends the run and writes what is finished.
    """
    Budget(time_limit)  # refuses NaN
    groups = product(
        [kind] if kind else KINDS,
        {_radius(text) for text in radius or published_results.RADII},
        set(size or (_QUICK_SIZES if quick else published_results.SIZES)),
    )
    plan = Plan(
        tuple(sorted(BoxGroup(*group) for group in groups)),
        count or (_QUICK_COUNT if quick else published_results.COUNT),
        seed,
        time_limit,
        _NODE_LIMIT if node_limit is None else node_limit,
    )
    prepare_folder(output)
    with attended() as watcher:
        trials = run(plan, jobs, scheduler)
        summary = summarise(trials)
        try:
            written, unsaved = write_results(output, trials, summary) if trials else [], None
        except NotSaved as error:
            written, unsaved = error.result, error
    counts, files = totals(summary), list(map(str, written))
    if as_json:
        print_json(counts | {"complete": not watcher.interrupted, "files": files, "rows": summary})
    else:
        click.echo(report(summary))
        click.echo(f"{'Interrupted. ' * watcher.interrupted}Wrote {', '.join(files) or 'nothing'}.")
    if unsaved is not None:
        raise unsaved
    return 1 if counts["unsound"] else 3 if watcher.interrupted or counts["undecided"] else 0


def _radius(text: str) -> Fraction:
    try:
        radius = parse_number(text)
    except InputError as error:
        raise InputError(f"--radius: {error}") from None
    if radius < 0:
        raise InputError(f"--radius: {excerpt(text)} is negative")
    return radius
