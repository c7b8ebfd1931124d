"""Floating arithmetic whose results are proved, in every rounding mode. Private to certdet.

| Module | What it gives |
|---|---|
| `rounding` | The model of rounding error, on which all the others rest |
| `arrays`, `mpfr_intervals` | Arrays of intervals, and scalar intervals with any exponent |
| `series` | Bounds on G + G² + … |
| `inverses` | The error of an approximate inverse, and the determinant of a point matrix |
| `factors`, `preconditioning` | The determinant and inverse of a regular box |
| `spectra` | Eigenvalues of symmetric boxes, and the Perron root |
| `moments` | The moment bound on the determinant of a wide box |
| `faces` | The parts of a box in which some entries are held at an end |
| `cofactors`, `float_cofactors`, `exact_cofactors` | The cofactors over a part of a box |

Callers run these under `np.errstate(all="ignore")`, as `core.floating_state.guarded` arranges.
A function that cannot give a finite bound raises `Breakdown`, or returns None if it says so.
"""
