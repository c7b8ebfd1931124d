"""The mean width ratios to GEinv that Horáček, Hladík and Matějka report (arXiv:1809.03736).

They print a ratio above 1,000 as a power of ten.
"""

from fractions import Fraction

SIZES = tuple(range(5, 51, 5))
RADII = ("1e-5", "1e-3")
COUNT = 100

_RATIOS = {
    ("general", Fraction("1e-5")): {
        "GERSCHinv": "8.01 19.90 34.96 48.18 1e10 203.06 1e6 1e14 1e7 1e16",
        "HADinv": "1e4 1e3 1e3 1e3 1e3 251.69 188.74 171.65 128.90 129.55",
        "CRAMinv": "1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00",
    },
    ("general", Fraction("1e-3")): {
        "GERSCHinv": "8.88 144.46 1e6 1e10 1e13 1e16 1e19 1e24 1e25 1e28",
        "HADinv": "41.91 16.65 9.04 5.97 4.35 3.71 3.09 2.74 2.28 2.20",
        "CRAMinv": "1.03 1.03 1.04 1.04 1.05 1.07 1.06 1.05 1.06 1.07",
    },
    ("symmetric", Fraction("1e-5")): {
        "GERSCHinv": "7.68 18.38 28.38 44.43 1e9 80.43 1e5 1e5 1e5 1e3",
        "HADinv": "1e4 1e3 1e3 1e3 1e3 1e3 301.69 219.13 183.44 162.34",
        "CRAMinv": "1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00 1.00",
        "EIG": "2.08 2.56 2.99 3.10 3.18 3.33 3.52 3.38 3.48 3.62",
    },
    ("symmetric", Fraction("1e-3")): {
        "GERSCHinv": "7.77 61.98 1e6 1e7 1e11 1e16 1e18 1e22 1e25 1e26",
        "HADinv": "50.29 19.22 11.43 7.67 5.70 4.53 3.96 3.41 2.73 2.70",
        "CRAMinv": "1.01 1.01 1.04 1.03 1.03 1.05 1.04 1.04 1.05 1.04",
        "EIG": "2.02 2.47 2.73 2.90 3.02 3.10 3.46 3.70 3.65 4.32",
    },
}


def published_ratio(kind: str, radius: Fraction, size: int, method: str) -> str | None:
    """The paper's figure as it is printed, if it has one."""
    column = _RATIOS.get((kind, radius), {}).get(method)
    return column.split()[SIZES.index(size)] if column and size in SIZES else None
