"""The swing equation as a system of first order, for one run or for many at once.

The frame rotates at Ω₀ = ΣP/Σd, so that a large mean power costs no digits. With the force
f = (P − dΩ₀) − K F(θ),

    θ̇ = f/d                       at a node without inertia (0 at the slack),
    θ̇ = v,  v̇ = (f − d·v)/m       at a node with inertia.

A point y holds the n phases and then the speeds v. Many points are the columns of one array.
"""

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Floats
from contkur.network.network import Network


class Motion:
    """The rates of a network's phases and speeds, their Jacobian, and their time scales."""

    def __init__(self, net: Network) -> None:
        self.net, self.model, self.n = net, net.model, net.n_nodes
        self.swinging = swinging = np.flatnonzero(net.model.swinging)
        """The nodes that have a speed in y."""
        self.size = self.n + len(swinging)
        self.frame = float(self.n * net.frequency / net.damping.sum())
        """Ω₀."""
        self.inertia = net.inertia[swinging]
        self.friction = net.damping[swinging] / self.inertia
        """d/m of the swinging nodes."""
        resistance = np.array(net.damping)
        resistance[swinging] = self.inertia
        self.mobility = 1 / resistance
        """What a unit force at each node adds to the rate in its `forced_row`: 1/d or 1/m."""
        self.forced_row = np.arange(self.n)
        self.forced_row[swinging] = np.arange(self.n, self.size)
        self.node_strength: Floats = abs(net.topology.incidence) @ self.model.strength
        self._to_angles = sparse.csr_array(net.topology.incidence.T)
        self._is_shifted = bool(net.shift.any())

    def pack(self, theta: Floats, velocity: Floats) -> Floats:
        """Return the points for rows of phases and of dθ/dt in the frame at rest."""
        speed = np.broadcast_to(velocity, theta.shape)[:, self.swinging] - self.frame
        return np.ascontiguousarray(np.concatenate([theta, speed], axis=1).T)

    def angles(self, y: Floats) -> Floats:
        """Return the edge angles, not wrapped, of shape (points, edges)."""
        # One sparse product is quicker on columns than `Model.differences`.
        angle: Floats = (self._to_angles @ y[: self.n]).T
        return angle - self.net.shift if self._is_shifted else angle

    def rates(self, y: Floats, K: Floats | float, precision: type = np.float64) -> Floats:
        """Return ẏ, with the flows computed from angles of the given `precision`."""
        angle: Array = self.angles(y).astype(precision, copy=False)
        force = self.model.node_flow(angle).T
        force *= -K
        force += self.model.drive[:, None]
        force *= self.mobility[:, None]
        if not self.swinging.size:
            return force
        speed = y[self.n :]
        rates = np.concatenate([force, force[self.swinging] - self.friction[:, None] * speed])
        rates[self.swinging] = speed
        return rates

    def jacobian(self, y: Floats, K: float) -> sparse.csc_array:
        """Return ∂ẏ/∂y, with one block on the diagonal for each point."""
        count, source, target = y.shape[1], self.net.source, self.net.target
        end, far_end = np.append(source, target), np.append(target, source)
        pull = K * self.mobility[end] * np.hstack(self.model.slopes(self.angles(y)))
        forced, speed = self.forced_row[end], np.arange(self.n, self.size)
        entries = [
            (forced, end, -pull),
            (forced, far_end, pull),
            (self.swinging, speed, np.ones((count, len(speed)))),
            (speed, speed, np.tile(-self.friction, (count, 1))),
        ]
        rows, columns, values = (np.hstack(part) for part in zip(*entries, strict=True))
        corner = self.size * np.arange(count)[:, None]
        where = (corner + rows).ravel(), (corner + columns).ravel()
        return sparse.csc_array((values.ravel(), where), shape=(count * self.size,) * 2)

    def fastest_rate(self, K: float) -> float:
        """Return about the largest size that an eigenvalue can have, after Gershgorin."""
        rate = 2 * K * self.node_strength * self.mobility
        rate[self.swinging] = np.maximum(np.sqrt(rate[self.swinging]), self.friction)
        return float(rate.max())

    def in_radians(self, K: float) -> Floats:
        """Return how far a unit change of each component of y moves a phase.

        A speed acts until friction or the pull of the edges ends it, whichever comes first.
        """
        swing = np.sqrt(K * self.node_strength[self.swinging] / self.inertia)
        return np.append(np.ones(self.n), 1 / np.maximum(swing, self.friction))
