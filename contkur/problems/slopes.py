"""How the K of a fold or a Hopf point changes with every weight, shift and power.

Both come from one vector W over the nodes. Let W·F be what W sees of the flows, and let W·a = 0
for the shares a of the damping, so that the frequency drops out. With μ = 1/K and any change d,

    fold:  W·J = 0,      and    d(W·F) − μ W·dP − W·P dμ = 0,
    Hopf:  W·J = ∂S/∂θ,  and    d(W·F) − μ W·dP − W·P dμ = d(K·S)/K,

where d is taken at fixed phases, and K·S is how fast the oscillation decays (see `_decay`).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from contkur.arrays import Floats
from contkur.engine.null_vectors import null_vectors
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import Model
from contkur.network.network import Network
from contkur.problems.linearized import Linearized, seen_by

# A Hopf point's matrix is taken this far from its eigenvalue, relatively, to be regular.
BESIDE_EIGENVALUE = 1e-12
# W and P are not at right angles if the cosine between them is above this.
TRANSVERSE = 1e-6


class Slopes(NamedTuple):
    """The derivatives of K."""

    weight: Floats
    shift: Floats
    power: Floats


class Decay(NamedTuple):
    """S, and its derivatives by the weight and by the angle of each edge. A fold has none."""

    value: float = 0.0
    by_weight: Floats | float = 0.0
    by_angle: Floats | float = 0.0


class CriticalSlopes:
    """The slopes at the critical points of one network. None means that the matrix failed."""

    def __init__(self, net: Network) -> None:
        self._model, self._matrix = net.model, Linearized(GroundedLaplacian(net))
        # Flows are linear in the weights, so these are their derivatives.
        self._per_weight = replace(
            net.model, weight=np.ones(net.n_edges), conductance=np.zeros(net.n_edges)
        )

    def load_turns(self, theta: Floats) -> bool:
        """Say whether a state with one zero eigenvalue is a fold: at a branch point W·P = 0."""
        nodes, drive = self._left_null_vector(self._model.differences(theta)), self._model.drive
        if nodes is None:
            return False
        nodes = nodes - nodes @ self._model.damping_share
        return bool(abs(nodes @ drive) > TRANSVERSE * np.linalg.norm(nodes) * np.linalg.norm(drive))

    def at_fold(self, theta: Floats, K: float) -> Slopes | None:
        """Return the slopes of a simple fold."""
        angle = self._model.differences(theta)
        nodes = self._left_null_vector(angle)
        return None if nodes is None else self._slopes(nodes, Decay(), angle, K)

    def at_hopf_point(self, theta: Floats, K: float, frequency: float) -> Slopes | None:
        """Return the slopes where one pair of eigenvalues is ±i·frequency."""
        model, angle = self._model, self._model.differences(theta)
        if not (factors := self._matrix.factors(model, model.slopes(angle))):
            return None
        decay = _decay(model, self._per_weight, angle, K, frequency)
        by_phase = self._matrix.laplacian.to_angles.T @ decay.by_angle
        left = factors.lu.solve(np.append(by_phase, 0.0), "T")
        return self._slopes(self._matrix.on_nodes(left), decay, angle, K)

    def _left_null_vector(self, angle: Floats) -> Floats | None:
        factors = self._matrix.factors(self._model, self._model.slopes(angle))
        return self._matrix.on_nodes(self._matrix.null_vectors(factors)[1]) if factors else None

    def _slopes(self, nodes: Floats, decay: Decay, angle: Floats, K: float) -> Slopes:
        model = self._model
        nodes = nodes - nodes @ model.damping_share
        by_K = nodes @ model.drive / K**2 - decay.value / K
        by_weight = seen_by(model, nodes, self._per_weight.flows(angle)) - decay.by_weight
        by_angle = seen_by(model, nodes, model.slopes(angle), by_angle=True) - decay.by_angle
        return Slopes(-by_weight / by_K, by_angle / by_K, nodes / K / by_K)


def _decay(model: Model, per_weight: Model, angle: Floats, K: float, frequency: float) -> Decay:
    """Return S = Re yᵀJx, for the null vectors of Q(λ) = λ²m + λd + KJ at λ = i·frequency.

    With yᵀQ′(λ)x = 1, a change of KJ moves the eigenvalue by −yᵀd(KJ)x.
    """
    moving = np.flatnonzero(np.isfinite(model.damping))
    inertia, damping = model.inertia[moving], model.damping[moving]
    rate = 1j * frequency * (1 + BESIDE_EIGENVALUE)
    stiffness = K * model.jacobian(model.slopes(angle))[moving][:, moving]
    lu = splu(sparse.csc_array(stiffness + sparse.diags_array(rate**2 * inertia + rate * damping)))
    x, y = np.zeros((2, len(model.power)), dtype=complex)
    x[moving], y[moving] = null_vectors(lu, np.ones(len(moving), dtype=complex))
    y /= np.sum(y[moving] * (2 * rate * inertia + damping) * x[moving])
    stretch = model.topology.incidence.T @ x
    parts = model.slopes(angle), per_weight.slopes(angle), model.curvatures(angle)
    value, by_weight, by_angle = (
        (seen_by(model, y, part, by_angle=True) * stretch).real for part in parts
    )
    return Decay(float(value.sum()), by_weight, by_angle)
