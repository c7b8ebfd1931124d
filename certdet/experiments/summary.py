"""Trials reduced to one record for each group and method, and both as CSV."""

import csv
import io
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from certdet.core.printing import decimal_up, exact_text
from certdet.core.rationals import float_nearest
from certdet.experiments.published_results import published_ratio
from certdet.experiments.trials import BoxGroup, Trial

Record = dict[str, Any]

_LARGEST_RATIO = Fraction(10**300)


def summarise(trials: Iterable[Trial]) -> list[Record]:
    """As in the paper, an average leaves out the boxes on which its ratio is undefined."""
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.group].append(trial)
    return [
        _record(group, method, groups[group])
        for group in sorted(groups)
        for method in groups[group][0].outcomes
    ]


def _place(group: BoxGroup) -> Record:
    return {"kind": group.kind, "radius": exact_text(group.radius), "size": group.size}


def _record(group: BoxGroup, method: str, trials: Sequence[Trial]) -> Record:
    outcomes = [trial.outcomes[method] for trial in trials]
    statuses = Counter(trial.status for trial in trials)
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    seconds = [outcome.seconds for outcome in outcomes if outcome.enclosure.bounded]
    return {
        **_place(group),
        "method": method,
        "boxes": len(trials),
        "finite": len(seconds),
        **{f"hulls_{status}": statuses[status] for status in ("exact", "converged", "stopped")},
        **{verdict: verdicts[verdict] for verdict in ("sound", "unsound", "undecided")},
        "paper_over_geinv": published_ratio(group.kind, group.radius, group.size, method),
        **_averages("over_geinv", [outcome.over_reference for outcome in outcomes]),
        **_averages("over_hull", [outcome.over_hull for outcome in outcomes]),
        **_averages("over_attained", [outcome.over_attained for outcome in outcomes]),
        "mean_seconds": statistics.fmean(seconds) if seconds else None,
        "deviation_seconds": statistics.pstdev(seconds) if seconds else None,
    }


def _averages(name: str, ratios: Sequence[Fraction | None]) -> Record:
    values = [float_nearest(min(ratio, _LARGEST_RATIO)) for ratio in ratios if ratio is not None]
    return {
        f"mean_{name}": statistics.fmean(values) if values else None,
        f"median_{name}": statistics.median(values) if values else None,
    }


def trial_records(trials: Iterable[Trial]) -> list[Record]:
    """One record for each box and method. Ends are rounded outward, and ratios up."""

    def text(ratio: Fraction | None) -> str | None:
        return None if ratio is None else decimal_up(ratio)

    return [
        {
            **_place(trial.group),
            "box": trial.index,
            "hull": trial.status,
            "method": method,
            "lower": (ends := outcome.enclosure.to_json())["lower_decimal"],
            "upper": ends["upper_decimal"],
            "verdict": outcome.verdict,
            "over_geinv": text(outcome.over_reference),
            "over_hull": text(outcome.over_hull),
            "over_attained": text(outcome.over_attained),
            "seconds": outcome.seconds,
        }
        for trial in sorted(trials, key=lambda trial: (trial.group, trial.index))
        for method, outcome in trial.outcomes.items()
    ]


def csv_text(records: Sequence[Record]) -> str:
    """The records under a header. None is an empty field."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def by_table(records: Iterable[Record]) -> dict[str, dict[int, dict[str, Record]]]:
    """The records by the title of their kind and radius, then by size, then by method."""
    tables: dict[str, dict[int, dict[str, Record]]] = defaultdict(lambda: defaultdict(dict))
    for record in records:
        title = f"{record['kind'].capitalize()} boxes, r = {record['radius']}"
        tables[title][record["size"]][record["method"]] = record
    return tables
