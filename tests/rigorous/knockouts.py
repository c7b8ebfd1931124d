"""Takes out each term for rounding error, one at a time, and runs the tests that should notice.

Use: `python -m tests.rigorous.knockouts [PART OF A PATH ...]`. It takes some minutes, and fails if
a term is neither noticed nor explained. A comment just above a statement explains a term in it, by
saying what "covers" that term or that it is "no error term". No file is changed.
"""

import ast
import importlib
import os
import re
import sys
from collections import Counter
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

_ARRAYS, _ROUNDINGS = "rigorous/test_arrays.py", "rigorous/test_roundings.py"
_INVERSES, _COFACTORS = "rigorous/test_inverses.py", "rigorous/test_cofactors.py"
_DETERMINANT = "exact/determinant/"
_KERNEL = _DETERMINANT + "row_search/test_kernel_terms.py"
_REGULARITY = "exact/regularity/test_terms.py"

TESTS = {
    "rigorous/rounding.py": [_ROUNDINGS],
    "rigorous/arrays.py": [_ROUNDINGS, _ARRAYS],
    "rigorous/preconditioning.py": [_ROUNDINGS],
    "rigorous/spectra.py": [_ROUNDINGS],
    "rigorous/series.py": [_ROUNDINGS, _INVERSES],
    "rigorous/inverses.py": [_INVERSES],
    "rigorous/mpfr_intervals.py": [_COFACTORS],
    "rigorous/cofactors.py": [_COFACTORS],
    "rigorous/float_cofactors.py": [_COFACTORS],
    "rigorous/exact_cofactors.py": [_COFACTORS],
    "rigorous/moments.py": ["rigorous/test_moments.py"],
    "rigorous/row_forms.py": ["rigorous/test_moments.py"],
    "rigorous/tied_moments.py": ["rigorous/test_moments.py"],
    "rigorous/faces.py": [_COFACTORS],
    "enclosures/scaling.py": ["enclosures/test_terms.py"],
    "enclosures/gerschgorin.py": ["enclosures/test_terms.py"],
    "enclosures/hadamard.py": ["enclosures/test_terms.py"],
    "enclosures/auto/floating.py": ["enclosures/test_terms.py"],
    "enclosures/auto/exact_midpoint.py": ["enclosures/test_terms.py"],
    "enclosures/auto/tridiagonal.py": ["enclosures/test_terms.py"],
    "exact/regularity/sufficient.py": [_REGULARITY],
    "exact/regularity/sign_vectors.py": [_REGULARITY],
    _DETERMINANT + "quick_bounds.py": [_DETERMINANT + "test_quick_bound_terms.py"],
    _DETERMINANT + "classes/inverse_signs.py": [_INVERSES],
    _DETERMINANT + "sign_search/window_bounds.py": [
        _DETERMINANT + "sign_search/test_window_terms.py"
    ],
    _DETERMINANT + "enumeration/sieve.py": [_DETERMINANT + "enumeration/test_sieve_terms.py"],
    _DETERMINANT + "row_search/kernel/bounds.py": [_KERNEL],
    _DETERMINANT + "row_search/kernel/sifting.py": [_KERNEL],
    _DETERMINANT + "row_search/compiled_search.py": [_KERNEL],
    "core/floatbox.py": ["core/test_floatbox.py"],
    "core/storage/dense.py": ["core/test_floatbox.py"],
    "core/lifting.py": ["core/test_lifting.py"],
}

# What stands in for an expression that matches, wherever it is in a function.
_WITHOUT = {
    r"TINY|UNIT|EPS|DRIFT|inverse\.tiny|self\._error|(self|self\.box|box|known)\.slack": "0.0",
    r"product_error\(.*\)|2\.0 \*\* \(-(49|51|900)\)": "0.0",
    r"MARGIN|cover|exp_up\(.*\)": "1",
}
_UNWRAPPED = {
    "inflate": "{0}",
    "padded": "{0}",
    "up": "{0}",
    "down": "{0}",
    "nextafter": "{0}",
    "upper_product": "({0}) @ ({1})",
    "upper_norms": "np.linalg.norm({0}, axis={1})",
    "sum_down": "({0}) + ({1})",
    "product_radius": "{1} + 0 * {0}",
}
# Terms that have no name of their own: a statement's text, and the same without the term.
_OTHERS = {
    "rigorous/rounding.py": [("size.shape[axis] + 2", "size.shape[axis] - 2")],
    "rigorous/spectra.py": [
        ("alpha * np.abs(values)", "0"),
        (" + beta", ""),
        ("slack = beta + ", "slack = "),
        ("3 * alpha", "0"),
        (" + coupling * coupling / ", " + 0 / "),
        ("gaps - spread", "gaps"),
    ],
    "rigorous/inverses.py": [
        ("float(error.trace()) + square", "square"),
        ("float(error.trace()) + square", "float(error.trace())"),
        ("2 * norm", "norm"),
    ],
    "rigorous/moments.py": [
        ("(slack + ", "("),
        ("np.abs(offsets) + error", "np.abs(offsets)"),
        ("((error + product_error(n)", "((product_error(n)"),
        ("padded(slack + ", "padded("),
        ("ball.rad + slack + ", "ball.rad + "),
    ],
    "rigorous/row_forms.py": [
        ("excess[:, :, None] + ", ""),
        ("excess[:, None, :] + ", ""),
        ("Ball(form, error + ", "Ball(form, "),
        ("forms.rad.sum(axis=2) + ", ""),
        ("np.abs(images).sum(axis=1) + ", ""),
    ],
    "rigorous/tied_moments.py": [("rows.rad + ", "")],
    "rigorous/cofactors.py": [
        ("UNIT) + tiny), high", "UNIT)), high"),
        ("UNIT) + tiny)\n", "UNIT))\n"),
    ],
    "rigorous/float_cofactors.py": [
        ("padded(residual + ", "padded("),
        (" + residual.trace()", ""),
        (" + (series.T * residual).sum()", ""),
        ("column[n] + series[n] @ column", "column[n]"),
        ("column[n] + series[n] @ column", "series[n] @ column"),
    ],
    "enclosures/auto/tridiagonal.py": [
        ("UP.fma(error, s, self.xx)", "self.xx"),
        ("UP.add(self.yy, UP.div(error, s))", "self.yy"),
        ("UP.fma(p_rad, before.magnitude, push)", "UP.mul(p_rad, before.magnitude)"),
    ],
    _DETERMINANT + "sign_search/window_bounds.py": [
        ("size[:n, :n] + error", "size[:n, :n]"),
        ("4 * (error + ", "4 * ("),
        ("(np.abs(w) + slack)", "np.abs(w)"),
        ("known.right + slack", "known.right"),
        ("max(map(abs, d)) + 2 * largest", "2 * largest"),
        ("max(map(abs, d)) + 2 * largest", "max(map(abs, d))"),
    ],
    _DETERMINANT + "row_search/kernel/sifting.py": [
        (" + row.drift\n", "\n"),
        ("row.drift / row.length", "0"),
    ],
    "core/floatbox.py": [
        ("whole + (rest > 0)", "whole"),
        ("np.maximum(low_slack, high_slack)", "low_slack"),
        ("np.maximum(low_slack, high_slack)", "high_slack"),
        ("(total - a == b) & (total - b == a)", "total - a == b"),
        ("(total - a == b) & (total - b == a)", "total - b == a"),
    ],
    "core/lifting.py": [
        ("isqrt(square) + 1", "max(isqrt(square), 1)"),
        ("abs(r) // norm + 1", "abs(r) // norm"),
        ("abs(q) <= most and ", ""),
        (" and 2 * most * error < unit", ""),
        ("53 - (n - 1).bit_length()", "53"),
        ("np.abs(x).max() <= 1 << step and ", ""),
        (" and np.abs(r).max() < 1 << 61 - step", ""),
        ("<= 2 * most:", "<= most:"),
    ],
}


def _replacement(node):
    if not isinstance(getattr(node, "ctx", ast.Load()), ast.Load):
        return None
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func).rpartition(".")[2]
        if name in _UNWRAPPED:
            given = [*node.args, *(option.value for option in node.keywords)]
            return _UNWRAPPED[name].format(*map(ast.unparse, given), "0")
        if name not in ("product_error", "exp_up"):
            return None
    elif isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Pow):
        return None
    text = ast.unparse(node)
    return next((new for old, new in _WITHOUT.items() if re.fullmatch(old, text)), None)


def knockouts(name, source):
    """Each term's line, its text, and the source without it."""
    lines = source.encode().splitlines(keepends=True)
    functions = (x for x in ast.walk(ast.parse(source)) if isinstance(x, ast.FunctionDef))
    kinds = ast.Name, ast.Attribute, ast.Call, ast.BinOp
    for node in dict.fromkeys(x for f in functions for x in ast.walk(f) if isinstance(x, kinds)):
        if (new := _replacement(node)) is not None:
            before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
            after = b"".join(lines[node.end_lineno - 1 :])[node.end_col_offset :]
            yield node.lineno, ast.unparse(node), f"{before.decode()}({new}){after.decode()}"
    for old, new in _OTHERS.get(name, []):
        line = source[: source.index(old)].count("\n") + 1
        yield line, f"{old.strip()} -> {new.strip()}", source.replace(old, new, 1)


def _explained(source, line):
    statements = (x for x in ast.walk(ast.parse(source)) if isinstance(x, ast.stmt))
    start = max(x.lineno for x in statements if x.lineno <= line)
    above = re.search(r"(^ *#.*\n)*\Z", "".join(source.splitlines(True)[: start - 1]), re.M)[0]
    return bool(re.search("covers|no error term", above, re.I))


def _passes(path, source, tests):
    """Run the tests in a fork that loads this source in place of the file's."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    load = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda loader, module: (
        compile(source, loader.path, "exec") if loader.path == str(path) else load(loader, module)
    )
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    options = ["-xq", "--tb=no", "-p", "no:cacheprovider", "--disable-plugin-autoload"]
    os._exit(pytest.main([*options, *(f"tests/{name}" for name in tests)]))


def main(parts):
    for library in ("flint", "gmpy2", "hypothesis", "numba", "scipy.linalg"):
        importlib.import_module(library)  # Once, and not in each fork.
    counts = Counter()
    for name, tests in TESTS.items():
        if parts and not any(part in name for part in parts):
            continue
        path = Path("certdet", name).resolve()
        source = path.read_text(encoding="utf-8")
        if not _passes(path, source, tests):
            sys.exit(f"the tests of {name} fail with every term in place")
        for line, term, without in knockouts(name, source):
            outcome = "noticed"
            if _passes(path, without, tests):
                outcome = "explained" if _explained(source, line) else "UNGUARDED"
                print(f"{outcome}: {name}:{line}: {term}", flush=True)
            counts[outcome] += 1
    print(f"{counts.total()} terms:", ", ".join(f"{n} {word}" for word, n in counts.items()))
    return counts["UNGUARDED"] > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
