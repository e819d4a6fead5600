"""The stability of one state of a large network, from a few eigenvalues and from pivots."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from contkur.arrays import Array, Floats
from contkur.engine.linear import factorize_on_diagonal
from contkur.network.jacobian import LockedJacobian
from contkur.network.model import AtEnds, Model

# This many eigenvalues are computed, those nearest zero, to this tolerance.
NEAREST, ARNOLDI_TOL = 6, 1e-9
# An eigenvalue below this share of the others is the zero of a fold, and its sign is rounding.
AT_ZERO = 1e-7


def nearest_eigenvalues(model: Model, jacobian: LockedJacobian, slopes: AtEnds, K: float) -> Array:
    """Run Arnoldi's method on the inverse of the system, which takes one solve with A.

    If the phases x change at the rates y and the speeds v at the rates z, then with c the speed
    of the grounded node, K J x + d·c = −(d·y + m·z) and v = y + c.
    """
    factors = jacobian.factors(slopes, model.damping_share)
    laplacian, swinging = jacobian.laplacian, model.swinging
    free, inertia = laplacian.size, model.inertia[swinging]
    damping, total_damping = np.nan_to_num(model.damping, posinf=0.0), model.damping.sum()

    def inverse(rates: Floats) -> Floats:
        assert factors
        y = laplacian.to_phases @ rates[:free]
        right = damping * y
        right[swinging] += inertia * rates[free:]
        solution = factors.lu.solve(-jacobian.reduce(right))
        c = solution[-1] * laplacian.unit / total_damping
        return np.concatenate([solution[:free] / K, y[swinging] + c])

    size = free + len(inertia)
    start = np.random.default_rng(0).standard_normal(size)
    operator = LinearOperator((size, size), matvec=inverse, dtype=float)
    if factors:
        with suppress(ArpackError):
            return np.asarray(
                1 / eigs(operator, NEAREST, v0=start, tol=ARNOLDI_TOL, return_eigenvectors=False)
            )
    return np.full(NEAREST, np.nan)


def real_unstable(model: Model, jacobian: LockedJacobian, slopes: AtEnds) -> int:
    """Count the negative pivots of A: the real unstable eigenvalues, if J is symmetric.

    For any J the parity is right. Pivots can then also turn negative in pairs, so no pair counts
    that edges of falling flow, each good for one unstable direction, cannot explain.
    """
    if not (factors := jacobian.factors(slopes, model.damping_share)):
        return 1
    odd, falling = factors.negative % 2, int(np.count_nonzero(slopes.source + slopes.target < 0))
    return odd + 2 * (max(min(factors.negative, falling) - odd, 0) // 2)


def holds_rightmost(
    model: Model, jacobian: LockedJacobian, slopes: AtEnds, K: float, nearest: Array
) -> bool:
    """Say whether no real unstable eigenvalue lies beyond the `nearest`.

    Just before a fold the pivot of the frequency may turn with another one. So a pair must also
    show in the pivots of σ²m + σd + KJ, which count the real eigenvalues above σ.
    """
    radius = np.abs(nearest).max()
    seen = np.count_nonzero(nearest.real > AT_ZERO * radius)
    stiffer = AtEnds(*(slope + AT_ZERO * model.strength for slope in slopes))
    if (unseen := real_unstable(model, jacobian, stiffer) - seen) != 2:
        return bool(unseen <= 0)
    moving = np.flatnonzero(np.isfinite(model.damping))
    rates = sparse.diags_array(radius**2 * model.inertia[moving] + radius * model.damping[moving])
    shifted = K * model.jacobian(slopes)[moving][:, moving] + rates
    factors = factorize_on_diagonal(sparse.csc_array(shifted))
    return factors is not None and not factors.negative
