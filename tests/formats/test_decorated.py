"""Matrices with titles, footers, units, tolerances, scale factors and broken cells.

What is read is the box that was meant, or nothing. The boxes are computed here, in Fractions.
"""

import random
from fractions import Fraction

import pytest

from certdet import InputError
from certdet.formats.source import source_of
from tests.formats.helpers import box, read, workbook
from tests.support import effort

TITLES = [
    *("Table 1", "Table 2: Stiffness", "Stiffness [kN/m]", "Example 3.1", "Matrix A", "Case 7"),
    *("Measured 2024-03-05", "Joint stiffness (N m/rad)", "Upper deck", "Größen", "units = kN"),
]
FOOTERS = ["Source: own data", "Page 1 of 2", "Values in kN", "End of report", "Checked by J. S."]
ABSOLUTE = [
    *("± {}", "+/- {}", "rad = {}", "Radius: {}", "tol = {}", "Tolerance {}", "# ± {}", "r = {}"),
    *("Every entry is within {}", "Stiffness (±{})", "uncertainty: {} kN", "error of {} in each"),
]
RELATIVE = [
    *("± {}%", "±{} %", "rad = {}%", "Tolerance: {} %", "{}% tolerance", "accurate to {} percent"),
    *("All entries ± {} % of nominal", "# tolerance {}%", "Stiffness ±{}%", "{}%", "good to {}%"),
]
SCALES = [
    *("1.0e+03 *", "10^3 ×", "× 10³", "x 1000", "(x1000)", "in thousands", "scale = 1000"),
    *("Scale factor: 1e3", "Stiffness [10^3 N/m]", "multiply by 1000", "* 1e3", "units of 1000"),
]
BROKEN = [
    "#DIV/0!",
    "#N/A",
    "#REF!",
    "n/a",
    "?",
    "0.9-1.1",
    "4kN",
    "1O",
    "~3",
    "sqrt(2)",
    "3-",
    "k1",
]


def _table(mark, comma=False):
    def write(rows, labelled):
        rows = [[x.replace(".", ",") if comma else x for x in row] for row in rows]
        if labelled:
            header = ["" if mark != " " else "name", *(f"c{j}" for j in range(len(rows)))]
            rows = [header, *([f"r{i}", *row] for i, row in enumerate(rows))]
        return "\n".join(map(mark.join, rows))

    return write


def _brackets(start, cells, rows, end):
    return lambda grid, _: start + rows.join(map(cells.join, grid)) + end


def _markdown(rows, _):
    n = len(rows)
    lines = [[f"c{j}" for j in range(n)], ["---"] * n, *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _r(rows, _):
    header = " ".join(f"[,{j + 1}]" for j in range(len(rows)))
    return "\n".join([header, *(f"[{i + 1},] {' '.join(row)}" for i, row in enumerate(rows))])


def _coordinates(rows, _):
    cells = (f"{i + 1},{j + 1},{x}" for i, row in enumerate(rows) for j, x in enumerate(row))
    return "\n".join(["i,j,value", *cells])


FORMATS = {
    "spaces": _table(" "),
    "csv": _table(","),
    "tsv": _table("\t"),
    "semicolons": _table(";", comma=True),
    "workbook": _table("\t"),
    "markdown": _markdown,
    "matlab": _brackets("A = [", " ", ";\n", "];"),
    "bare-matlab": _brackets("[", ", ", "; ", "]"),
    "display": _brackets("A =\n\n  ", "  ", "\n  ", "\n"),
    "python": _brackets("np.array([[", ", ", "],\n [", "]])"),
    "mathematica": _brackets("{{", ", ", "}, {", "}}"),
    "latex": _brackets("\\begin{bmatrix}\n", " & ", " \\\\\n", "\n\\end{bmatrix}"),
    "r": _r,
    "coordinates": _coordinates,
}


def _break(rng, cells):
    """Damage one cell; or a whole row and column, which leaves a square."""
    n, word = len(cells), rng.choice(BROKEN)
    i, j = (rng.choice([0, n - 1, rng.randrange(n)]) for _ in range(2))
    cross = rng.random() < 0.7
    for row in range(n):
        for column in range(n):
            if (row, column) == (i, j) or (cross and (row == i or column == j)):
                cells[row][column] = word


def _decorated(rng, write):
    """A text; the box that it means, or None if it is broken; and whether it is ordinary."""
    n, kind = rng.randint(2, 4), rng.choice(["ordinary", "radius", "share", "scale", "broken"])
    cells = [[f"{rng.randint(-999, 999) / 10:g}" for _ in range(n)] for _ in range(n)]
    mid = [[Fraction(x) for x in row] for row in cells]
    above, below = rng.sample(TITLES, rng.randint(0, 2)), rng.sample(FOOTERS, rng.randint(0, 2))
    side, scale, radius, share = rng.choice([above, below]), 1, 0, 0
    line = None
    if kind == "radius":
        size = rng.choice(["0.1", "0.25", "2", "1e-3"])
        line, radius = rng.choice(ABSOLUTE).format(size), Fraction(size)
    elif kind == "share":
        size = rng.choice(["5", "0.5", "10"])
        line, share = rng.choice(RELATIVE).format(size), Fraction(size) / 100
    elif kind == "scale":
        line, scale = rng.choice(SCALES), 1000
    elif kind == "broken":
        _break(rng, cells)
    if line:
        side.insert(rng.randint(0, len(side)), line)
    text = rng.choice(["\n", "\n\n"]).join([*above, write(cells, rng.random() < 0.4), *below])
    reach = [[radius + share * abs(x) for x in row] for row in mid]
    ends = (zip(row, sizes, strict=True) for row, sizes in zip(mid, reach, strict=True))
    meant = box(*([(scale * x - r, scale * x + r) for x, r in row] for row in ends))
    return (
        text,
        None if kind == "broken" else meant,
        [*above, *below] if kind == "ordinary" else None,
    )


@pytest.mark.parametrize("name", FORMATS)
def test_the_box_that_was_meant_or_a_refusal(name):
    rng, outcomes = random.Random(name), set()
    for _ in range(effort(30 if name == "workbook" else 100)):
        text, meant, ordinary = _decorated(rng, FORMATS[name])
        content = text
        if name == "workbook":
            content = workbook(K=[line.split("\t") for line in text.split("\n")])
        try:
            matrix = read(content)
        except InputError as error:
            assert ordinary is None, f"{error}\n{text}"
            outcomes.add("refused")
            continue
        assert matrix == meant, text
        named = " ".join(source_of(matrix).set_aside).replace(",", "")
        assert all(line in named for line in ordinary or []), text
        outcomes.add("ordinary" if ordinary is not None else "understood")
    assert {"ordinary", "refused"} <= outcomes
