"""The growth rates of small changes of a locked state, for any model.

With J = ∂F/∂θ they obey m ẍ + d ẋ = −K J x. This is written as a first-order system in the
phases relative to one node and the speeds of the nodes with inertia, which leaves the rotation out.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.linear import factorize_on_diagonal
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import BATCH_NUMBERS
from contkur.network.model import AtEnds, Model

# Every eigenvalue is computed for a system of up to this size, and beyond it the nearest to zero.
DENSE_UP_TO = 400
NEAREST = 6
# A real part below this share of the imaginary part is rounding.
ON_AXIS = 1e-12
# Eigenvalues this many times the typical rate drown the small ones in their rounding.
STIFF_RATES = 1e5
# K = ∞ is represented by this many times the K at which inertia begins to matter.
NEARLY_INFINITE = 1e9

SOME_EIGENVALUES = (
    f"stability rests on only some eigenvalues, the {NEAREST} nearest zero and a count of large "
    "real ones, since the network is too large for all; a Hopf point could be missed, "
    "and lambda2 is the largest real part among those computed"
)
NEAREST_RATES = (
    f"lambda2 is the largest real part of only some eigenvalues, the {NEAREST} nearest zero, since "
    "the network is too large for all; a fast swing may decay more slowly. Stability is exact"
)


class Spectrum(NamedTuple):
    """Eigenvalues of several states; NaN where they could not be computed."""

    values: Array
    """Of shape (states, eigenvalues)."""
    beyond: Ints
    """For each state, the number of unstable ones that are too far from zero to be in `values`."""
    typical_rate: Floats
    """For each state, about how fast one node alone would relax: the scale of the `values`."""

    @property
    def unstable(self) -> Ints:
        """The number of unstable directions. A failure counts, so that it is never stable."""
        decaying = self.values.real <= ON_AXIS * np.abs(self.values.imag)
        return np.asarray(np.count_nonzero(~decaying, axis=1) + self.beyond)

    @property
    def rightmost(self) -> Floats:
        """λ₂, the largest real part; NaN where that eigenvalue was not computed."""
        return np.where(self.beyond > 0, np.nan, self.values.real.max(axis=1))

    @property
    def critical(self) -> Array:
        """The eigenvalue nearest the imaginary axis."""
        nearest = np.argmin(np.abs(self.values.real), axis=1)
        return np.asarray(self.values[np.arange(len(nearest)), nearest])


def has_whole_spectrum(model: Model) -> bool:
    """Say whether `spectrum` computes every eigenvalue."""
    return len(model.power) + int(_swinging(model).sum()) <= DENSE_UP_TO


def spectrum_note(model: Model) -> str:
    """Return what a result must say about the eigenvalues that were not computed, if any matter."""
    if has_whole_spectrum(model):
        return ""
    if not model.is_symmetric:
        return SOME_EIGENVALUES
    return NEAREST_RATES if model.inertia.any() else ""


def overdamped_mu(model: Model) -> float:
    """Return the 1/K near which the nodes go from swinging to creeping: m·Σw/d², or 0."""
    swinging = _swinging(model)
    if not swinging.any():
        return 0.0
    inertia = model.inertia[swinging].mean()
    return float(inertia * _relaxation_rate(model) / _mean_damping(model))


def count_unstable(model: Model, jacobian: LockedJacobian, slopes: AtEnds, mu: Floats) -> Ints:
    """Count the unstable directions for rows of `Model.slopes`.

    Without inertia and with every slope positive there is none, by Gershgorin's theorem.
    """
    rising = (np.minimum(*slopes) > 0) | (model.strength == 0)
    unsure = np.flatnonzero(~rising.all(axis=1) | model.inertia.any())
    counts = np.zeros(len(mu), dtype=np.int64)
    if unsure.size:
        counts[unsure] = spectrum(model, jacobian, slopes.take(unsure), mu[unsure]).unstable
    return counts


def spectrum(model: Model, jacobian: LockedJacobian, slopes: AtEnds, mu: Floats) -> Spectrum:
    """Return the eigenvalues for rows of `Model.slopes`, each at its μ = 1/K.

    At μ = 0 they are those of a very large K or, where only the time scale depends on K, of K = 1.
    """
    mu = np.maximum(mu, overdamped_mu(model) / NEARLY_INFINITE)
    K = 1 / np.where(mu > 0, mu, 1.0)
    beyond = np.zeros(len(mu), dtype=np.int64)
    # K·Σw/d when the nodes creep, and d/m when they swing.
    typical = _relaxation_rate(model) / (1 / K + overdamped_mu(model))
    if has_whole_spectrum(model):
        numbers = len(mu) * (2 * len(model.power)) ** 2
        parts = np.array_split(np.arange(len(mu)), numbers // BATCH_NUMBERS + 1)
        values = [
            _all_eigenvalues(_system(model, jacobian, slopes.take(rows), K[rows]), typical[rows])
            for rows in parts
        ]
        return Spectrum(np.concatenate(values), beyond, typical)
    found = Spectrum(np.full((len(K), NEAREST), np.nan, complex), beyond, typical)
    for row in range(len(mu)):
        state = slopes.take(row)
        found.values[row] = nearest = _nearest_eigenvalues(model, jacobian, state, K[row])
        if np.isfinite(nearest).all():
            found.beyond[row] = _count_beyond(model, state, K[row], nearest)
    return found


def _relaxation_rate(model: Model) -> float:
    """Return Σw/d for a typical node, which switches between nodes must not set."""
    return float(model.typical_strength / _mean_damping(model))


def _mean_damping(model: Model) -> float:
    return float(model.damping[np.isfinite(model.damping)].mean())


def _swinging(model: Model) -> Bools:
    """Mark the nodes whose equation is of second order; the slack does not move at all."""
    return np.asarray((model.inertia > 0) & np.isfinite(model.damping))


def _system(model: Model, jacobian: LockedJacobian, slopes: AtEnds, K: Floats) -> Floats:
    """Return S, the matrices of the first-order system in the free phases x and the speeds v.

    θ̇ = −KJx/d at a node of first order. At the others θ̇ = v, and v̇ = (−KJx − d·v)/m.
    """
    laplacian, swinging = jacobian.laplacian, _swinging(model)
    n, free = len(model.power), laplacian.size
    force = -K[:, None, None] * jacobian.by_free_phases(slopes)
    speed = free + np.arange(np.count_nonzero(swinging))
    size = free + len(speed)

    node_rates = np.zeros((len(K), n, size))
    node_rates[:, ~swinging, :free] = force[:, ~swinging] / model.damping[~swinging, None]
    node_rates[:, np.flatnonzero(swinging), speed] = 1.0
    system = np.zeros((len(K), size, size))
    system[:, :free] = laplacian.free(node_rates)
    system[:, speed, :free] = force[:, swinging] / model.inertia[swinging, None]
    system[:, speed, speed] = -model.damping[swinging] / model.inertia[swinging]
    return system


def _all_eigenvalues(system: Floats, typical_rate: Floats) -> Array:
    """Return the eigenvalues of a stack of matrices, each small one with its own digits.

    The QR algorithm errs by a rounding of the largest eigenvalue, which a switch makes huge. So
    the small ones are then taken from (S − σ)⁻¹, whose elimination is blind to the columns' sizes.
    """
    values = np.full(system.shape[:2], np.nan, complex)
    finite = np.isfinite(system).all(axis=(1, 2))
    values[finite] = np.linalg.eigvals(system[finite])
    largest = np.abs(values).max(axis=1)
    for row in np.flatnonzero(largest > STIFF_RATES * typical_rate):
        shift = typical_rate[row]
        with suppress(np.linalg.LinAlgError):
            inverse = np.linalg.eigvals(np.linalg.inv(system[row] - shift * np.eye(len(values.T))))
            slow = shift + 1 / inverse[np.abs(inverse) > (shift * largest[row]) ** -0.5]
            values[row, np.argsort(np.abs(values[row] - shift))[: len(slow)]] = slow
    return values


def _nearest_eigenvalues(model: Model, jacobian: LockedJacobian, slopes: AtEnds, K: float) -> Array:
    """Run Arnoldi's method on the inverse of the system, which takes one solve with A.

    If the phases x change at the rates y and the speeds v at the rates z, then with c the speed
    of the grounded node, K J x + d·c = −(d·y + m·z) and v = y + c.
    """
    factors = jacobian.factors(slopes, model.damping_share)
    laplacian, swinging = jacobian.laplacian, _swinging(model)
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
                1 / eigs(operator, NEAREST, v0=start, tol=1e-9, return_eigenvectors=False)
            )
    return np.full(NEAREST, np.nan)


def _count_beyond(model: Model, slopes: AtEnds, K: float, nearest: Array) -> int:
    """Count the real eigenvalues too large to be among the `nearest`, as negative weights give.

    With a symmetric J, those above σ are as many as the negative pivots of σ²m + σd + KJ. The
    symmetric part stands in for J, so σ is put in the widest gap of the spectrum.
    """
    if (np.minimum(*slopes) >= 0).all():
        return 0
    marks = np.sort([0.0, *nearest.real[nearest.real > 0], np.abs(nearest).max()])
    widest = np.argmax(np.diff(marks))
    sigma = (marks[widest] + marks[widest + 1]) / 2
    moving = np.flatnonzero(np.isfinite(model.damping))
    matrix = K * model.jacobian(slopes)[moving][:, moving]
    rates = sigma**2 * model.inertia[moving] + sigma * model.damping[moving]
    shifted = sparse.csc_array((matrix + matrix.T) / 2 + sparse.diags_array(rates))
    factors = factorize_on_diagonal(shifted)
    return max(factors.negative - int(np.count_nonzero(nearest.real > sigma)), 0) if factors else 1
