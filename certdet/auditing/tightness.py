"""How wide the sound answers are, against the hull, in memory that does not grow with the cases."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any

from certdet.auditing.precision import Precision
from certdet.core.interval import Interval

BANDS = {"1–2": 2, "3–4": 4, "5–8": 8, "9–16": 16, "17+": math.inf}
"""Ranges of orders, each with its last order."""

CLEARLY = 3.5
"""So many standard deviations are beyond chance."""

_WIDEST = Fraction(10**300)
_WIDER = 1.5
_SHARP = Fraction(1, 1000)


def width_ratio(
    claim: Interval, outer: Interval, inner_width: Fraction, precision: Precision
) -> Fraction | None:
    """A bounded claim's width over that of the hull, which `outer` holds.

    None for a hull that is not known well, or that the format cannot tell from a point.
    """
    width, magnitude = Fraction(outer.width), max(-outer.lower, outer.upper)
    if width - inner_width > _SHARP * width:
        return None
    if width < precision.least_normal or width * 2 ** (precision.bits - 1) < magnitude:
        return None
    return Fraction(claim.width) / width


def band_of(order: int) -> str:
    return next(name for name, last in BANDS.items() if order <= last)


class Tightness:
    """Histograms of the width of an answer over the width of the hull, by family and order."""

    def __init__(self) -> None:
        self._cells: dict[tuple[str, int], Counter[float]] = defaultdict(Counter)

    def add(self, family: str, order: int, ratio: Fraction) -> None:
        """Count a ratio, rounded to three digits near 1 and to fewer further off."""
        value = float(min(ratio, _WIDEST))
        digits = 3 if value < 2 else 2 if value < 1000 else 1
        self._cells[family, order][float(f"{value:.{digits}g}")] += 1

    def summaries(self, key: Callable[[str, int], Hashable]) -> dict[Any, dict[str, Any]]:
        """The count and the best, median and worst ratio of the cells that share each key."""
        return {name: _summary(counts) for name, counts in self._pooled(key).items()}

    def quartiles(self) -> dict[int, tuple[float, float]]:
        """For each order, the ratios between which the middle half of the cases lie."""
        pooled = self._pooled(lambda family, order: order)
        return {order: (_quantile(x, 0.25), _quantile(x, 0.75)) for order, x in pooled.items()}

    def _pooled(self, key: Callable[[str, int], Hashable]) -> dict[Any, Counter[float]]:
        pooled: dict[Hashable, Counter[float]] = defaultdict(Counter)
        for (family, order), counts in sorted(self._cells.items()):
            pooled[key(family, order)].update(counts)
        return pooled

    def worse_than(self, earlier: "Tightness") -> list[str]:
        """Where these ratios are clearly more than 1.5 times the earlier ones, in words.

        Ratios span hundreds of decades and depend on the family and the order, so this is a rank
        test within each family and band of orders, summed over those (van Elteren's). It is made
        for each band, and for all together. Only orders that both audits reached count.
        """
        last = min(max((order for _, order in x._cells), default=0) for x in (self, earlier))
        now, before = (
            x._pooled(lambda family, order: order <= last and (family, band_of(order)))
            for x in (self, earlier)
        )
        scores = [
            (key[1], *_rank_score(counts, before[key]))
            for key, counts in now.items()
            if key and key in before and key[0] != "replay"
        ]

        def is_worse(*bands: str) -> bool:
            chosen = [score for score in scores if score[0] in bands]
            return sum(x[1] for x in chosen) > CLEARLY * math.sqrt(sum(x[2] for x in chosen))

        words = f"sound answers are more than {_WIDER} times as wide as before"
        if bands := [band for band in BANDS if is_worse(band)]:
            return [f"at orders {', '.join(bands)}, {words}"]
        return [words] if is_worse(*BANDS) else []

    def to_json(self) -> dict[str, Any]:
        orders = self.summaries(lambda family, order: order)
        families = self.summaries(lambda family, order: family)
        return {
            "overall": self.summaries(lambda family, order: None).get(None),
            "by_order": [{"order": order, **orders[order]} for order in sorted(orders)],
            "by_family": [{"family": family, **row} for family, row in families.items()],
            "cells": [
                {"family": family, "order": order, **_summary(counts)}
                | {"ratios": [list(pair) for pair in sorted(counts.items())]}
                for (family, order), counts in sorted(self._cells.items())
            ],
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Tightness":
        """The inverse of `to_json`. A cell with no `ratios` gets the worst that it can have had."""
        tightness = cls()
        for cell in content["cells"]:
            count = int(cell["cases"])
            bounds = [(cell["median"], count - count // 2), (cell["worst"], count // 2)]
            for ratio, times in cell.get("ratios", bounds):
                if not (float(ratio) > 0 and int(times) >= 0):
                    raise ValueError("no ratio, or no count")
                tightness._cells[cell["family"], int(cell["order"])][float(ratio)] += int(times)
        return tightness


def _quantile(counts: Counter[float], share: float) -> float:
    ratios, total = sorted(counts), counts.total()
    running = zip(ratios, accumulate(counts[ratio] for ratio in ratios), strict=True)
    return next(ratio for ratio, seen in running if seen >= share * total)


def _summary(counts: Counter[float]) -> dict[str, Any]:
    median = _quantile(counts, 0.5)
    return {"cases": counts.total(), "best": min(counts), "median": median, "worst": max(counts)}


def _rank_score(now: Counter[float], before: Counter[float]) -> tuple[float, float]:
    """How many more pairs have grown than chance would have, weighted; and that one's variance."""
    m, n = now.total(), before.total()
    grown = sum(j * k for x, j in now.items() for y, k in before.items() if x > _WIDER * y)
    return (grown - m * n / 2) / (m + n + 1), m * n / (12 * (m + n + 1))
