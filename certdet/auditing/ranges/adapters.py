"""Adapters for the built-in Python solvers. Each asks only what its routine promises.

This file is run in the target's interpreter, which may be an older one without certdet. The source
of an adapter is also part of each reproducer, so each stands alone, with its imports.
"""

# ruff: noqa: B905
# mypy: disable-error-code="no-untyped-def"


def flint_solve(lower, upper, rhs_lower, rhs_upper):
    from flint import arb, arb_mat

    rows = zip(lower.tolist(), upper.tolist())
    A = arb_mat([[arb(a).union(arb(b)) for a, b in zip(*r)] for r in rows])
    rhs = arb_mat([[arb(a).union(arb(b))] for a, b in zip(rhs_lower.tolist(), rhs_upper.tolist())])
    try:
        return A.solve(rhs)
    except ZeroDivisionError:  # the matrix was not proved regular
        return "unverified"


def flint_inverse(lower, upper):
    from flint import arb, arb_mat

    rows = zip(lower.tolist(), upper.tolist())
    try:
        return arb_mat([[arb(a).union(arb(b)) for a, b in zip(*r)] for r in rows]).inv()
    except ZeroDivisionError:  # the matrix was not proved regular
        return "unverified"


def flint_eigenvalues(lower, upper):
    from flint import acb_mat, arb

    rows = zip(lower.tolist(), upper.tolist())
    A = acb_mat([[arb(a).union(arb(b)) for a, b in zip(*r)] for r in rows])
    try:
        balls = A.eig(multiple=True)
    except ValueError:  # the eigenvalues were not isolated
        return "unverified"
    # Any two balls are equal or disjoint, and all meet the real line, so they can be sorted.
    return sorted((ball.real for ball in balls), key=arb.mid)


def mpmath_solve(lower, upper, rhs_lower, rhs_upper):
    from mpmath import iv

    rows = zip(lower.tolist(), upper.tolist())
    A = iv.matrix([[iv.mpf(ends) for ends in zip(*r)] for r in rows])
    rhs = iv.matrix([iv.mpf(ends) for ends in zip(rhs_lower.tolist(), rhs_upper.tolist())])
    try:
        return iv.lu_solve(A, rhs)
    except ZeroDivisionError:  # "matrix is numerically singular"
        return "unverified"


def mpmath_inverse(lower, upper):
    from mpmath import iv

    rows = zip(lower.tolist(), upper.tolist())
    try:
        return iv.inverse(iv.matrix([[iv.mpf(ends) for ends in zip(*r)] for r in rows]))
    except ZeroDivisionError:  # "matrix is numerically singular"
        return "unverified"


def codac_solve(lower, upper, rhs_lower, rhs_upper):
    from codac import BoolInterval, Interval, IntervalMatrix, IntvFullPivLU

    rows = zip(lower.tolist(), upper.tolist())
    lu = IntvFullPivLU(IntervalMatrix([[Interval(a, b) for a, b in zip(*r)] for r in rows]))
    if lu.is_invertible() != BoolInterval.TRUE:  # only then does it enclose every solution
        return "unverified"
    rhs = [[Interval(a, b)] for a, b in zip(rhs_lower.tolist(), rhs_upper.tolist())]
    return lu.solve(IntervalMatrix(rhs))


def codac_inverse(lower, upper):
    from codac import Interval, IntervalMatrix, inverse_enclosure

    rows = zip(lower.tolist(), upper.tolist())
    return inverse_enclosure(IntervalMatrix([[Interval(a, b) for a, b in zip(*r)] for r in rows]))


def intvalpy_solve(lower, upper, rhs_lower, rhs_upper, routine):
    import intvalpy
    import numpy as np

    if routine in ("PPS", "PSS") and len(lower) > 3:  # their cost is exponential
        raise NotImplementedError
    A, rhs = intvalpy.Interval(lower, upper), intvalpy.Interval(rhs_lower, rhs_upper)
    try:
        return getattr(intvalpy, routine)(A, rhs)
    except (AssertionError, np.linalg.LinAlgError):  # a hypothesis fails
        return "unverified"
    except ValueError as error:
        if "divide by zero" not in str(error):
            raise
        return "unverified"


def intvalpy_gauss_seidel(lower, upper, rhs_lower, rhs_upper):
    from fractions import Fraction

    import intvalpy
    import numpy as np

    # It looks only within ±1000. Ask only if ‖Cb‖ / (1 − ‖I − CA‖) proves that to be enough.
    exact = np.frompyfunc(Fraction, 1, 1)
    try:
        C = exact(np.linalg.inv(lower / 2 + upper / 2))
    except (np.linalg.LinAlgError, OverflowError, ValueError):
        raise NotImplementedError from None
    mid, rad = (exact(upper) + exact(lower)) / 2, (exact(upper) - exact(lower)) / 2
    rest = (abs(np.eye(len(C), dtype=int) - C @ mid) + abs(C) @ rad).sum(axis=1).max()
    if (abs(C) @ exact(np.maximum(-rhs_lower, rhs_upper))).max() >= 1000 * (1 - rest):
        raise NotImplementedError
    A, rhs = intvalpy.Interval(lower, upper), intvalpy.Interval(rhs_lower, rhs_upper)
    try:
        return intvalpy.Gauss_Seidel(A, rhs)
    except AssertionError:  # the matrix was not shown to be an H-matrix
        return "unverified"


def own_solve(lower, upper, rhs_lower, rhs_upper, method, symmetric):
    from certdet import IntervalMatrix, Undecided, enclosures, solution_hull

    A, rhs = IntervalMatrix(lower, upper, symmetric), list(zip(rhs_lower, rhs_upper))
    try:
        if method == "hull":
            hull = solution_hull(A, rhs, time_limit=10)
            return "unverified" if hull.status == "singular" else [x.outer for x in hull.unknowns]
        return enclosures.solve(A, rhs)
    except Undecided:
        return "unverified"


def own_inverse(lower, upper, method, symmetric):
    from certdet import IntervalMatrix, Undecided, enclosures, inverse_hull

    A = IntervalMatrix(lower, upper, symmetric)
    try:
        if method == "hull":
            hull = inverse_hull(A, time_limit=10)
            if hull.status == "singular":
                return "unverified"
            return [[x.outer for x in row] for row in hull.entries]
        box = enclosures.inverse(A)
    except Undecided:
        return "unverified"
    return box.lower, box.upper


def own_eigenvalues(lower, upper, method, symmetric):
    from certdet import IntervalMatrix, Undecided, eigenvalue_hull, enclosures

    A = IntervalMatrix(lower, upper, symmetric)
    try:
        if method == "hull":
            return [x.outer for x in eigenvalue_hull(A, time_limit=10).eigenvalues]
        return enclosures.symmetric_eigenvalues(A)
    except Undecided:
        return "unverified"
