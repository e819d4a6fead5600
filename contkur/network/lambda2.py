"""λ₂ of many states: dense when small, by a Sturm count on a loop, else by shift and invert."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from contkur.arrays import Floats
from contkur.engine.linear import Factors, factorize_on_diagonal, sparse_order
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import BATCH_NUMBERS, DENSE_FROM_FILL, GroundedLaplacian
from contkur.network.loop import is_loop
from contkur.network.network import Network
from contkur.network.stability import spectrum

DENSE_UP_TO = 200
# Weights that span more than this round λ₂ away in the Laplacian of the nodes.
STIFF_FROM = 1e8
# The Sturm count steps through the nodes in Python, so it pays only for this many states and nodes.
STURM_FROM, STURM_FROM_NODES = 200, 20
# It bisects once for each bit of a float, off centre so as to miss the zeros of symmetry.
BISECTIONS, OFF_CENTRE = 52, 0.5001
# Its upper bound is reached with equal weights, so it is raised by this share.
PAST_BOUND = 1e-9
LANCZOS_TOL = 1e-12
# Shifts begin at this share of a typical entry, and the least that will do is found to this factor.
LEAST_SHIFT, SHIFT_WITHIN = 1e-10, 8
# A pivot is tiny if the entry beside it is this many times larger.
TINY_PIVOT = 100


def lambda2(net: Network, angle: Floats, K: Floats | float) -> Floats:
    """Return the largest real part of any eigenvalue but the rotation's, for each row."""
    model = net.model
    stiff = model.strength.max() > STIFF_FROM * model.strength[model.strength > 0].min()
    if stiff or not (model.is_symmetric and model.has_unit_rates):
        jacobian = LockedJacobian(GroundedLaplacian(net))
        mu = 1 / np.broadcast_to(K, len(angle))
        return spectrum(model, jacobian, model.slopes(angle), mu).rightmost
    unit = model.strength.max()
    stiffness = model.slopes(angle).source / unit
    n = net.n_nodes
    if len(angle) >= STURM_FROM and n > STURM_FROM_NODES and is_loop(net):
        lowest = _lowest_on_loop(np.ascontiguousarray(stiffness[:, net.topology.basis.edge].T))
    elif n <= DENSE_UP_TO or net.n_edges > DENSE_FROM_FILL * n**2:
        parts = np.array_split(stiffness, len(angle) * n**2 // BATCH_NUMBERS + 1)
        lowest = np.concatenate([_lowest_dense(net, part) for part in parts])
    else:
        incidence = net.topology.incidence[
            sparse_order(net.topology.laplacian(np.ones(net.n_edges)))
        ]
        lowest = np.array([_lowest_sparse(incidence * row @ incidence.T) for row in stiffness])
    return np.asarray(-K * unit * lowest)


def _lowest_dense(net: Network, stiffness: Floats) -> Floats:
    n = net.n_nodes
    laplacian = np.zeros((len(stiffness), n, n))
    # Parallel edges add up.
    np.subtract.at(laplacian.T, (net.source, net.target), stiffness.T)
    laplacian = laplacian + laplacian.transpose(0, 2, 1)
    laplacian[:, np.arange(n), np.arange(n)] = -laplacian.sum(axis=2)
    # Lift the rotation's eigenvalue above all the others.
    lift = np.abs(laplacian).sum(axis=2).max(axis=1, initial=0.0)
    return np.asarray(np.linalg.eigvalsh(laplacian + (2 * lift / n)[:, None, None])[:, 0])


def _lowest_on_loop(stiffness: Floats) -> Floats:
    """Bisect on whether an eigenvalue lies below λ, in O(n) for each column.

    Holding one node fixed leaves a tridiagonal T. The eigenvalues other than the rotation's
    interlace with T's, and are the zeros of g(λ) = n + λ·1ᵀ(T − λ)⁻¹1. One elimination
    gives both g and the number of T's eigenvalues below λ.
    """
    n = len(stiffness)
    diagonal = stiffness[:-1] + stiffness[1:]
    low = 4 * np.minimum(stiffness.min(axis=0), 0.0)
    high = 4 * np.maximum(stiffness.max(axis=0), 0.0) * np.sin(np.pi / n) ** 2 * (1 + PAST_BOUND)
    with np.errstate(all="ignore"):
        for _ in range(BISECTIONS):
            trial = low + OFF_CENTRE * (high - low)
            total, below = _eliminate(diagonal, stiffness, trial)
            g = n + trial * total
            found = np.where(trial < 0, below + (g < 0), below + (g > 0) - 1) > 0
            low, high = np.where(found, low, trial), np.where(found, trial, high)
    return np.asarray((low + high) / 2)


def _eliminate(diagonal: Floats, beside: Floats, trial: Floats) -> tuple[Floats, Floats]:
    """Return 1ᵀ(T − λ)⁻¹1 and the number of negative pivots, for each column."""
    ratio, carried, pivot, total, earlier_total, below = np.zeros((6, len(trial)))
    for entry, coupling, onward in zip(diagonal, beside, beside[1:], strict=False):
        z, d, shifted = carried, pivot, entry - trial
        pivot, carried = shifted - ratio * coupling, 1 + ratio * z
        summed = total + carried * carried / pivot
        # After a tiny pivot two huge terms cancel, as at every double eigenvalue. Add them first.
        if (tiny := np.flatnonzero(np.abs(ratio) > TINY_PIVOT)).size:
            z, d, a, c = z[tiny], d[tiny], shifted[tiny], coupling[tiny]
            summed[tiny] = earlier_total[tiny] + (a * z * z + 2 * c * z + d) / (a * d - c * c)
        total, earlier_total = summed, total
        below += pivot < 0
        ratio = onward / pivot
    return total, below


def _lowest_sparse(laplacian: sparse.csr_array) -> float:
    """Shift to just below the spectrum, so that the lowest eigenvalue dominates the inverse."""
    n = laplacian.shape[0]
    shift, factors = _least_definite_shift(laplacian)

    def inverse(vector: Floats) -> Floats:
        solution = factors.lu.solve(vector - vector.mean())
        return np.asarray(solution - solution.mean())

    start = np.random.default_rng(0).standard_normal(n)
    operator = LinearOperator((n, n), matvec=inverse, dtype=float)
    largest = eigsh(operator, k=1, which="LA", v0=start, tol=LANCZOS_TOL, return_eigenvectors=False)
    return float(1 / largest[0] - shift)


def _least_definite_shift(laplacian: sparse.csr_array) -> tuple[float, Factors]:
    """Return about the least shift that makes the matrix definite, and its factors."""
    identity = sparse.eye_array(laplacian.shape[0])

    def definite(shift: float) -> Factors | None:
        factors = factorize_on_diagonal(
            sparse.csc_array(laplacian + shift * identity), ordered=True
        )
        return factors if factors and not factors.negative else None

    low = max(np.abs(laplacian.data).mean(), LEAST_SHIFT) * LEAST_SHIFT
    if factors := definite(low):
        return low, factors
    # By Gershgorin's theorem this one is enough.
    high = 2 * abs(laplacian).sum(axis=1).max() + low
    while high > SHIFT_WITHIN * low:
        middle = np.sqrt(low * high)
        if found := definite(middle):
            high, factors = middle, found
        else:
            low = middle
    factors = factors or definite(high)
    assert factors
    return high, factors
