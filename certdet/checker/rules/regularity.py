"""Rules that show that no member is singular. All but one hold for all members, tied or not."""

from flint import arb_mat, fmpq, fmpq_mat

from certdet.checker.arithmetic import absolute, height, identity, product, solution
from certdet.checker.errors import need
from certdet.checker.goals import Goal
from certdet.checker.limits import new_step, spend
from certdet.checker.parsing.fields import Field
from certdet.checker.rational_box import RationalBox


def _close_by_sign(box: RationalBox, goal: Goal) -> None:
    """The box is connected and holds no singular matrix, so one member gives the sign of all."""
    need(goal.cutoff >= 0, "regularity bounds the determinant only by zero")
    need(goal.sign * box.lower_determinant() < 0, "the determinant has the other sign")


def _diagonal(values: list[fmpq]) -> fmpq_mat:
    spend(len(values) ** 2)
    return fmpq_mat(
        [[x if i == j else 0 for j in range(len(values))] for i, x in enumerate(values)]
    )


def symmetric_signs(box: RationalBox, goal: Goal, step: Field) -> None:
    """As `sign_vectors`, but a leaf may just rule out the special null vectors of its orthant."""
    need(box.symmetric, "the box is not symmetric")
    sign_vectors(box, goal, step, with_cases=True)


def _close_orthant(mid: fmpq_mat, rad: fmpq_mat, y: list[int], steps: list[Field]) -> None:
    """In each case, a sum of inequalities in u = diag(y) x ≥ 0 is negative unless u = 0."""
    n, bits, none = len(y), height(mid) + height(rad), frozenset[int]()
    pending = [(side, none, none, fmpq(0), fmpq(1)) for side in (-1, 1)]
    for step in steps:
        new_step()
        need(len(pending) > 0, "there are cases beyond the end of their tree")
        side, zero, tight, low, high = pending.pop()
        if "row" in step:
            i = step["row"].index(n)
            pending += [(side, zero, tight | {i}, low, high), (side, zero | {i}, tight, low, high)]
        elif "at" in step:
            at = step["at"].number()
            pending += [(side, zero, tight, at, high), (side, zero, tight, low, at)]
        else:
            weights = [abs(w) for w in step["weights"].vector(2 * n)]
            pairs = list(enumerate(zip(weights[:n], weights[n:], strict=True)))
            on_mid = fmpq_mat(1, n, [side * y[i] * (q - p) for i, (p, q) in pairs])
            on_rad = fmpq_mat(
                1, n, [high * p + (-low if i in tight else high) * q for i, (p, q) in pairs]
            )
            spend(8 * n + n * n // 4, bits + height(on_mid) + height(on_rad))
            first, second = on_mid * mid, on_rad * rad
            false = all(y[j] * first[0, j] + second[0, j] < 0 for j in range(n) if j not in zero)
            need(false, "the weights of a case do not contradict it")
    need(not pending, "some case has no step")


def sign_vectors(box: RationalBox, goal: Goal, step: Field, with_cases: bool = False) -> None:
    """Each leaf of a tree of sign vectors y has diag(y) A (x + B diag(y) g) > 0 for all members."""
    n, mid, rad, b = box.n, box.mid(), box.rad(), step["inverse"].matrix(box.n, box.n)
    order = step["order"].indices(n)
    need(len(order) == n, "the order leaves out a row")
    gain = absolute(product(mid, b) - identity(n)) + product(rad, absolute(b))
    pending, bits = [[1]], height(mid) + height(gain)
    for k, leaf in enumerate(step["leaves"].items()):
        new_step()
        need(len(pending) > 0, "there are leaves beyond the end of the tree")
        y = pending.pop()
        while len(y) + len(leaf["spread"].items()) < n:
            pending.append([*y, -1])
            y.append(1)
        if with_cases and "cases" in leaf:
            need(len(y) == n, "a leaf with cases leaves a row open")
            signs = [sign for _, sign in sorted(zip(order, y, strict=False))]
            _close_orthant(mid, rad, signs, leaf["cases"].items())
            continue
        spread = dict(zip(order[len(y) :], leaf["spread"].vector(n - len(y)), strict=True))
        x = fmpq_mat(n, 1, leaf["vector"].vector(n))
        g = fmpq_mat(n, 1, [abs(spread.get(i, 0)) for i in range(n)])
        spend(4 * n + n * n // 4, bits + height(x.transpose()) + height(g.transpose()))
        image, reach = mid * x, rad * absolute(x) + gain * g
        least = {i: sign * image[i, 0] for i, sign in zip(order, y, strict=False)}
        least |= {i: g[i, 0] - abs(image[i, 0]) for i in spread}
        need(all(least[i] > reach[i, 0] for i in order), f"leaf {k} does not keep its signs")
    need(not pending, "some sign vectors have no leaf")
    _close_by_sign(box, goal)


def rank_one(box: RationalBox, goal: Goal, step: Field) -> None:
    """For R ≤ p qᵀ and G = diag(q) C⁻¹ diag(p), every sign vector y has ‖G y‖₁ < 1."""
    n, rad = box.n, box.rad()
    p = [max(row) for row in rad.tolist()]
    live = [i for i in range(n) if p[i] > 0]
    q = [max((rad[i, j] / p[i] for i in live), default=fmpq(0)) for j in range(n)]
    right = fmpq_mat(n, len(live), [p[i] * int(i == j) for i in range(n) for j in live])
    g, one = product(_diagonal(q), solution(box.mid(), right)).numer_denom()
    lines = [row for row in g.tolist() if any(row)]
    lines = min(lines, list(zip(*lines, strict=True)), key=len)  # max zᵀG y is symmetric in y, z.
    if sum(abs(x) for line in lines for x in line) >= one:
        total = [sum(column) for column in zip(*lines, strict=True)]
        spend((len(total) << min(len(lines), 64)) // 4, one.bit_length() // 8)
        for k in range(1, (1 << (len(lines) - 1)) + 1):  # A Gray code turns one sign at a time.
            spend(0)
            need(sum(map(abs, total)) < one, "a sign vector reaches a singular matrix")
            i = (k & -k).bit_length() - 1
            total = [t - 2 * x for t, x in zip(total, lines[i], strict=True)]
            lines[i] = [-x for x in lines[i]]
    _close_by_sign(box, goal)


def gram(box: RationalBox, goal: Goal, step: Field) -> None:
    """With rows scaled, ‖R|x|‖² ≤ Σ d x² < ‖C x‖² for every x ≠ 0."""
    n = box.n
    s, u, d = (step[key].vector(n) for key in ("scales", "weights", "diagonal"))
    need(min(u) > 0, "a weight is not positive")
    spend(n**3 + 8 * n * n)
    w, scales = arb_mat(step["transform"].matrix(n, n)), arb_mat(_diagonal(s))
    rad, image = scales * arb_mat(box.rad()), scales * arb_mat(box.mid()) * w
    reach = rad.transpose() * (rad * arb_mat(fmpq_mat(n, 1, u)))
    need(
        all(reach[j, 0] <= d[j] * u[j] for j in range(n)), "the diagonal does not cover the radius"
    )
    form = image.transpose() * image - w.transpose() * arb_mat(_diagonal(d)) * w
    need(
        all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(form.tolist())),
        "the transformed form is not diagonally dominant",
    )
    _close_by_sign(box, goal)
