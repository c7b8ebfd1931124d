"""Floating hints as the exact numbers of a proof."""

import numpy as np


def hex_text(value: float, shift: int = 0) -> str:
    """value · 2^shift as a hexadecimal literal, whose exponent may be beyond binary64's."""
    if value == 0:
        return "0"
    digits, _, exponent = float(value).hex().partition("p")
    return f"{digits.rstrip('0').rstrip('.')}p{int(exponent) + shift}"


def hex_rows(
    values: np.ndarray, rows: np.ndarray | int = 0, columns: np.ndarray | int = 0
) -> list[list[str]]:
    """A finite float matrix as literals, with entry (i, j) times 2^(rows[i] + columns[j])."""
    shifts = np.broadcast_to(np.reshape(rows, (-1, 1)) + columns, values.shape).tolist()
    return [list(map(hex_text, *pair)) for pair in zip(values.tolist(), shifts, strict=True)]
