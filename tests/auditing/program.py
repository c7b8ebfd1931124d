"""A program for `--command` that finds the exact hull, and prints it in the style named.

It enumerates vertices in Fractions and shares nothing with certdet, so it takes orders to 2 only.
"""

import decimal
import itertools
import sys
from fractions import Fraction


def hull(ranges):
    vertices = itertools.product(*ranges)
    values = [v[0] if len(v) == 1 else v[0] * v[3] - v[1] * v[2] for v in vertices]
    return min(values), max(values)


def in_digits(value, upward, digits):
    context = decimal.Context(digits, decimal.ROUND_CEILING if upward else decimal.ROUND_FLOOR)
    return context.divide(value.numerator, value.denominator)


def in_bits(value, upward, bits, limit):
    """Rounded to a binary format that ends below 2^limit; to nearest if `upward` is None."""
    power = next(k for k in itertools.count(3 - limit) if abs(value) < Fraction(2) ** k)
    unit = Fraction(2) ** (power - bits)
    steps = (
        round(value / unit) if upward is None else -(-value // unit) if upward else value // unit
    )
    if abs(steps * unit) < 2**limit:
        return float(steps * unit)
    largest = float(2**limit - 2 ** (limit - bits)) if upward == (value < 0) else float("inf")
    return largest if value > 0 else -largest


def in_hexadecimal(value):
    return f"{value.numerator:#x}p-{value.denominator.bit_length() - 1}"


STYLES = {
    "ratios": lambda x, up: x,
    "hexadecimal": lambda x, up: in_hexadecimal(x),
    "60-digits": lambda x, up: in_digits(x, up, 60),
    "60-digits-inward": lambda x, up: in_digits(x, not up, 60),
    "18-digits": lambda x, up: f"{in_digits(x, up, 18):.17e}",
    "binary64": lambda x, up: in_bits(x, up, 53, 1024),
    "binary64-30-digits": lambda x, up: f"{in_bits(x, up, 53, 1024):.29e}",
    "binary32": lambda x, up: f"{in_bits(x, up, 24, 128):.9g}",
    "binary32-nearest": lambda x, up: f"{in_bits(x, None, 24, 128):.9g}",
    "shifted": lambda x, up: x + abs(x) + Fraction(1, 3),
}


def serve(style, *options):
    sys.set_int_max_str_digits(0)
    read = Fraction if "reads-exactly" in options else lambda word: Fraction(float(word))
    print("certdet version 7.1\ncertdet uses Abacus 2 beta\ncertdet 1", flush=True)
    for line in sys.stdin:
        number, _, *words = line.split()
        ends, half = list(map(read, words)), len(words) // 2
        low, high = hull(zip(ends[:half], ends[half:], strict=True))
        print("certdet", number, STYLES[style](low, False), STYLES[style](high, True), flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
