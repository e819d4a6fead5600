"""Equations whose Jacobian is singular everywhere, so that the solutions are more than a curve."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from contkur.arrays import Floats
from contkur.engine.linear import factorize
from contkur.engine.null_vectors import null_vectors
from contkur.equations.differences import DENSE_UP_TO, Derivatives, derivatives
from contkur.equations.laws import Laws
from contkur.equations.scales import Scales
from contkur.equations.sensitivities import displaced
from contkur.equations.system import System
from contkur.errors import InputError

# Conservation laws are sought up to this many unknowns, from this many more values of f.
LAWS_UP_TO, SPARE_SAMPLES = 3000, 8
# A combination of the equations vanishes if it is below this share of them, and its derivatives
# below the second.
VANISHES, DERIVATIVES_VANISH = 1e-13, 1e-6
# A weight within this share of zero or of a whole number is that.
EXACT_WITHIN = 1e-9
# A scaled matrix is singular if its least singular value is below this: with `jac`, and without.
SINGULAR, SINGULAR_BY_DIFFERENCES = 1e-12, 2e-11
# Other solutions are sought from this far away, in this many iterations, down to this residual.
NEARBY, ITERATIONS, SOLVED = 0.03, 30, 1e-14


def conservation_laws(
    system: System, point: Floats, scales: Scales, bounds: tuple[float, float]
) -> Laws | None:
    """Return the linear combinations of the equations that vanish wherever they are sampled."""
    n, probe = system.n, displaced(system, point, scales.size, bounds)
    found = derivatives(system, probe, scales.step)
    if found is None or n > LAWS_UP_TO:
        return None
    if n > DENSE_UP_TO and least_singular_value(found, found, scales.size) > DERIVATIVES_VANISH:
        return None
    shares = np.random.default_rng(0).uniform(0, 1, (2 * (n + SPARE_SAMPLES), n + 1))
    samples = system.values(point + shares * (probe - point))
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < n + SPARE_SAMPLES:
        return None
    size = np.abs(samples).max(axis=0)
    size[size == 0] = 1.0
    _, singular_values, vectors = np.linalg.svd(samples / size, full_matrices=False)
    basis = vectors[singular_values <= VANISHES * singular_values[0]]
    if not 0 < len(basis) < n:
        return None
    dependent = np.sort(linalg.qr(basis, pivoting=True, mode="r")[1][: len(basis)])
    weights = np.linalg.solve(basis[:, dependent], basis)
    weights = np.where(np.abs(weights) < EXACT_WITHIN, 0.0, weights * size[dependent, None] / size)
    whole = np.abs(weights - np.round(weights)) < EXACT_WITHIN * np.abs(weights)
    weights = np.where(whole, np.round(weights), weights)
    # One huge term makes the equations that share it look proportional.
    allowed = np.abs(weights) @ (DERIVATIVES_VANISH * abs(found.jacobian))
    allowed += np.abs(weights) @ found.error if np.ndim(found.error) else 0.0
    if (np.abs(weights @ found.jacobian) > allowed).any():
        return None
    return Laws(weights, dependent, weights @ point[:-1])


def refuse_family(
    system: System, solution: Floats, scales: Scales, bounds: tuple[float, float]
) -> None:
    """Refuse a solution at which [∂f/∂x, ∂f/∂p] has lost rank, if it has at others nearby too."""
    probe = displaced(system, solution, scales.size, bounds)
    typical = derivatives(system, probe, scales.step)
    limit = SINGULAR if system.jac else SINGULAR_BY_DIFFERENCES

    def has_lost_rank(found: Derivatives | None) -> bool:
        if typical is None or found is None:
            return False
        return least_singular_value(found, typical, scales.size, with_parameter=True) < limit

    if typical is None or not has_lost_rank(derivatives(system, solution, scales.step)):
        return
    start = solution + NEARBY * (probe - solution)
    if has_lost_rank(_nearest_solution(system, start, scales, typical)):
        raise InputError(
            "the solutions form a continuous family, not a curve: the Jacobian is singular at "
            "all of them, as with a symmetry or a conserved quantity that is not linear. Replace "
            "one equation by a condition that picks one member, such as a fixed phase or total"
        )


def least_singular_value(
    found: Derivatives, typical: Derivatives, size: Floats, *, with_parameter: bool = False
) -> float:
    """Estimate it for the Jacobian, with its rows scaled as they are at a `typical` point."""
    matrix, _ = _scaled(found, typical, size)
    if with_parameter:
        # A generic extra row leaves the matrix singular only if its other rows are dependent.
        row = np.random.default_rng(0).standard_normal((1, len(size))) / np.sqrt(len(size))
        matrix = sparse.vstack([matrix, row])
    else:
        matrix = matrix[:, :-1]
    if not matrix.count_nonzero() or not (factors := factorize(matrix.T)):
        return 0.0
    left, _ = null_vectors(factors.lu, np.ones(matrix.shape[0]))
    return float(np.linalg.norm(matrix.T @ left))


def _scaled(found: Derivatives, typical: Derivatives, size: Floats) -> tuple[Any, Floats]:
    """Return [∂f/∂x, ∂f/∂p] and f, free of units."""
    rows = typical.variation(size)
    rows[rows == 0] = 1.0
    matrix = sparse.hstack([sparse.csc_array(found.jacobian), found.by_parameter[:, None]])
    return sparse.csc_array(matrix * size / rows[:, None]), found.residual / rows


def _nearest_solution(
    system: System, point: Floats, scales: Scales, typical: Derivatives
) -> Derivatives | None:
    """Take Levenberg–Marquardt steps, −Aᵀ(AAᵀ + |f|²)⁻¹f, which need no full rank."""
    for _ in range(ITERATIONS):
        if (found := derivatives(system, point, scales.step)) is None:
            return None
        matrix, residual = _scaled(found, typical, scales.size)
        if np.abs(residual).max() < SOLVED:
            return found
        damping = -(residual @ residual) * sparse.eye_array(system.n)
        blocks = [[sparse.eye_array(len(point)), matrix.T], [matrix, damping]]
        if not (factors := factorize(sparse.block_array(blocks))):
            return None
        step = factors.lu.solve(np.append(np.zeros(len(point)), -residual))[: len(point)]
        point = point + step * scales.size
    return None
