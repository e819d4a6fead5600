"""The growth rates of small changes of a locked state, for any model.

With J = ∂F/∂θ they obey m ẍ + d ẋ = −K J x. This is written as a first-order system in the
phases relative to one node and the speeds of the nodes with inertia, which leaves the rotation out.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import BATCH_NUMBERS
from contkur.network.model import AtEnds, Model
from contkur.network.nearest import NEAREST, holds_rightmost, nearest_eigenvalues, real_unstable

# Every eigenvalue is computed for a system of up to this size, and beyond it the nearest to zero.
DENSE_UP_TO = 400
# A real part below this share of the imaginary part is rounding.
ON_AXIS = 1e-12
# Without damping a swing can stay on the axis, up to the error of the state, and counts as stable.
UNDAMPED_ON_AXIS = 1e-9
# Eigenvalues this many times the typical rate drown the small ones in their rounding.
STIFF_RATES = 1e5
# K = ∞ is represented by this many times the K at which inertia begins to matter.
NEARLY_INFINITE = 1e9

SOME_EIGENVALUES = (
    f"stability rests on only some eigenvalues, the {NEAREST} nearest zero and a count of the real "
    "ones, since the network is too large for all; a Hopf point could be missed, n_unstable may be "
    "too low, and lambda2 is the largest real part among those computed"
)
NEAREST_RATES = (
    f"lambda2 is the largest real part of only some eigenvalues, the {NEAREST} nearest zero, since "
    "the network is too large for all; a fast swing may decay more slowly. Stability is exact"
)


class Spectrum(NamedTuple):
    """Eigenvalues of several states; NaN where they could not be computed."""

    values: Array
    """Of shape (states, eigenvalues)."""
    has_rightmost: Bools
    """False where an unstable eigenvalue is known that is too far from zero to be in `values`."""
    typical_rate: Floats
    """For each state, about how fast one node alone would relax: the scale of the `values`."""
    on_axis: float
    """A real part below this share of the imaginary part is rounding."""

    @property
    def unstable(self) -> Ints:
        """The number known to be unstable. A failure counts, so that it is never stable."""
        return np.asarray(np.count_nonzero(~(self._excess <= 0), axis=1) + ~self.has_rightmost)

    @property
    def rightmost(self) -> Floats:
        """λ₂, the largest real part; NaN where that eigenvalue was not computed."""
        return np.where(self.has_rightmost, self.values.real.max(axis=1), np.nan)

    @property
    def critical(self) -> Array:
        """The eigenvalue that is nearest to changing its stability."""
        nearest = np.argmin(np.abs(self._excess), axis=1)
        return np.asarray(self.values[np.arange(len(nearest)), nearest])

    @property
    def _excess(self) -> Floats:
        return np.asarray(self.values.real - self.on_axis * np.abs(self.values.imag))


def has_whole_spectrum(model: Model) -> bool:
    """Say whether `spectrum` computes every eigenvalue."""
    return len(model.power) + int(model.swinging.sum()) <= DENSE_UP_TO


def spectrum_note(model: Model) -> str:
    """Return what a result must say about the eigenvalues that were not computed, if any matter."""
    if has_whole_spectrum(model):
        return ""
    if not model.is_symmetric:
        return SOME_EIGENVALUES
    return NEAREST_RATES if model.inertia.any() else ""


def overdamped_mu(model: Model) -> float:
    """Return the 1/K near which the nodes go from swinging to creeping: m·Σw/d², or 0."""
    swinging = model.swinging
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
    if not has_whole_spectrum(model):
        states = map(slopes.take, unsure.tolist())
        counts[unsure] = [real_unstable(model, jacobian, state) for state in states]
        unsure = unsure[np.isin(counts[unsure], (0, 2))]
    if unsure.size:
        found = spectrum(model, jacobian, slopes.take(unsure), mu[unsure])
        # Eigenvalues come and go among the nearest, so only the first unstable pair is counted.
        first_pair = 2 * ((found.unstable >= 2) | ~found.has_rightmost)
        counts[unsure] = found.unstable if has_whole_spectrum(model) else first_pair
    return counts


def spectrum(model: Model, jacobian: LockedJacobian, slopes: AtEnds, mu: Floats) -> Spectrum:
    """Return the eigenvalues for rows of `Model.slopes`, each at its μ = 1/K.

    At μ = 0 they are those of a very large K or, where only the time scale depends on K, of K = 1.
    """
    mu = np.maximum(mu, overdamped_mu(model) / NEARLY_INFINITE)
    K = 1 / np.where(mu > 0, mu, 1.0)
    has_rightmost = np.ones(len(mu), dtype=bool)
    on_axis = ON_AXIS if model.damping.all() else UNDAMPED_ON_AXIS
    # K·Σw/d when the nodes creep, and d/m when they swing.
    typical = _relaxation_rate(model) / (1 / K + overdamped_mu(model))
    if has_whole_spectrum(model):
        numbers = len(mu) * (2 * len(model.power)) ** 2
        parts = np.array_split(np.arange(len(mu)), numbers // BATCH_NUMBERS + 1)
        values = [
            _all_eigenvalues(_system(model, jacobian, slopes.take(rows), K[rows]), typical[rows])
            for rows in parts
        ]
        return Spectrum(np.concatenate(values), has_rightmost, typical, on_axis)
    found = Spectrum(np.full((len(K), NEAREST), np.nan, complex), has_rightmost, typical, on_axis)
    for row in range(len(mu)):
        state = slopes.take(row)
        found.values[row] = nearest = nearest_eigenvalues(model, jacobian, state, K[row])
        has_rightmost[row] = holds_rightmost(model, jacobian, state, K[row], nearest)
    return found


def _relaxation_rate(model: Model) -> float:
    """Return Σw/d for a typical node, which switches between nodes must not set."""
    return float(model.typical_strength / _mean_damping(model))


def _mean_damping(model: Model) -> float:
    return float(model.damping[np.isfinite(model.damping)].mean())


def _system(model: Model, jacobian: LockedJacobian, slopes: AtEnds, K: Floats) -> Floats:
    """Return S, the matrices of the first-order system in the free phases x and the speeds v.

    θ̇ = −KJx/d at a node of first order. At the others θ̇ = v, and v̇ = (−KJx − d·v)/m.
    """
    laplacian, swinging = jacobian.laplacian, model.swinging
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
