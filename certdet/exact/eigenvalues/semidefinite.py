"""The member of a box whose least eigenvalue on a subspace is greatest. This proves nothing."""

from contextlib import suppress

import numpy as np

from certdet.core.budget import check_deadline

_MOST_STEPS = 40


def raise_least(
    centre: np.ndarray, radius: np.ndarray, basis: np.ndarray, accuracy: float
) -> tuple[np.ndarray, np.ndarray]:
    """Shares s that maximise the least eigenvalue of Pᵀ(centre + s ∘ radius)P, for the basis P.

    Also the dual solution X ⪰ 0, of trace 1, for which tr(X PᵀAP) is least at its worst member.
    It is a semidefinite program, solved to `accuracy` times the largest radius by a primal-dual
    interior-point method (Helmberg, Rendl, Vanderbei and Wolkowicz, 1996). With m free entries and
    d columns, a step costs O(m²d² + m³).
    """
    (i, j), d, size = np.nonzero(np.triu(radius)), basis.shape[1], radius.max()
    m, identity = len(i), np.eye(d)
    terms = (radius[i, j] / size)[:, None, None] * basis[i, :, None] * basis[j, None, :]
    terms = np.concatenate([terms + terms.transpose(0, 2, 1), -identity[None]])
    flat, base = terms.reshape(m + 1, -1), basis.T @ centre @ basis
    base = (base - np.linalg.eigvalsh(base)[0] * identity) / size
    # The unknowns are the shares and the eigenvalue. The prices belong to 1 - s and to 1 + s.
    y, sides = np.append(np.zeros(m), -1.0), np.array([[-1.0], [1.0]])
    dual, prices, centring = np.linalg.inv(base + identity), np.ones((2, m)), 0.3
    with suppress(np.linalg.LinAlgError):  # It has gone as far as floats allow.
        for _ in range(_MOST_STEPS):
            check_deadline()
            slack, room = base + (y @ flat).reshape(d, d), 1 + sides * y[:m]
            gap = np.vdot(dual, slack) + np.vdot(prices, room)
            if not gap > accuracy:
                break
            roots = np.linalg.inv(np.linalg.cholesky(np.stack([slack, dual])))
            mu, inverse = centring * gap / (d + 2 * m), roots[0].T @ roots[0]
            system = flat @ (dual @ terms @ inverse).reshape(m + 1, -1).T
            system[range(m), range(m)] += (prices / room).sum(axis=0)
            pull = mu * (flat @ inverse.ravel()) + np.append(mu * (sides / room).sum(axis=0), 1)
            dy = np.linalg.solve(system, pull)
            d_slack, d_room = (dy @ flat).reshape(d, d), sides * dy[:m]
            d_dual = mu * inverse - dual - dual @ d_slack @ inverse
            d_dual, d_prices = (d_dual + d_dual.T) / 2, (mu - prices * d_room) / room - prices
            moves = roots @ np.stack([d_slack, d_dual]) @ roots.transpose(0, 2, 1)
            falls = -np.linalg.eigvalsh(moves)[:, 0]
            step = 1 / max(1, falls[0] / 0.95, -(d_room / room).min() / 0.95)
            dual_step = 1 / max(1, falls[1] / 0.95, -(d_prices / prices).min() / 0.95)
            if not np.isfinite(falls).all():
                break
            y, dual, prices = (
                y + step * dy,
                dual + dual_step * d_dual,
                prices + dual_step * d_prices,
            )
            centring = max(0.05, 1 - min(step, dual_step)) ** 1.3
    shares = np.zeros(centre.shape)
    shares[i, j] = shares[j, i] = y[:m]
    return shares, dual / dual.trace()
