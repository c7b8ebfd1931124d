"""Exact determinants of many vertices that share their first rows."""

from collections.abc import Sequence
from operator import mul

from certdet.exact.determinant.enumeration.zonotopes import Row, laplace


class Minors:
    """Keeps the greatest and least determinant seen, with the last row at its best each time.

    det is linear in the last row, so that row's best choice follows from the cofactors' signs.
    """

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        self._vectors: list[dict[int, list[int]]] = [{} for _ in rows]
        self._path: list[int] = []
        self._minors: list[list[int]] = [[1]]
        # The last row's vectors, signed and ordered as the minors that they multiply.
        terms = sorted(laplace(len(rows), len(rows) - 1)[0], key=lambda term: term[2])
        self._last = [
            [sign * v[j] for sign, j, _ in terms] for v in (rows[-1].centre, *rows[-1].generators)
        ]
        self.best: dict[int, tuple[int, tuple[int, ...]]] = {}
        """For each sign s, the greatest s · det and the rows' choices that give it."""

    def visit(self, choices: Sequence[int]) -> None:
        """Look at the vertices with these choices in all rows but the last."""
        shared = 0
        while shared < len(self._path) and self._path[shared] == choices[shared]:
            shared += 1
        del self._path[shared:], self._minors[shared + 1 :]
        for k in range(shared, len(choices)):
            self._extend(k, choices[k])
        centre, *slopes = [sum(map(mul, v, self._minors[-1])) for v in self._last]
        spread = sum(map(abs, slopes))
        for sign in (-1, 1):
            value = sign * centre + spread
            if sign not in self.best or value > self.best[sign][0]:
                last = sum(1 << k for k, slope in enumerate(slopes) if sign * slope > 0)
                self.best[sign] = value, (*choices, last)

    def _extend(self, k: int, choice: int) -> None:
        known = self._vectors[k]
        if choice not in known:
            if len(known) > 4096:
                known.clear()
            known[choice] = self._rows[k].at(choice)
        vector, minors = known[choice], self._minors[-1]
        self._path.append(choice)
        self._minors.append(
            [
                sum([sign * vector[j] * minors[m] for sign, j, m in terms])
                for terms in laplace(len(self._rows), k)
            ]
        )
