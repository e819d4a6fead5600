"""Trapping regions: sets round a stable state from which every motion provably ends in it.

Throughout, x is the change of the phases from the state's, δ that of the edge angles, and u that
of the speeds from the locked frequency. By Taylor's theorem a flow changes by c·δ, where

    c ≥ slope − |curvature|·|δ|/2 − (largest third derivative)·δ²/6.

The state is taken as exact. Its own error is negligible unless K is a fold's to about ten digits.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import linalg

from contkur.arrays import Bools, Floats, wrap
from contkur.dynamics.motion import Motion
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import Model

# The maxima of h's derivatives are sampled, and by Bernstein's inequality are low by under 2%.
# Raising them by this factor also leaves room for rounding.
PADDING = 1.03
# Where a state's least slope is a smaller share of its edge's strength, the network as a whole is
# asked for its margin, which is halved from this share down to the least.
AMPLE_MARGIN, LEAST_MARGIN = 0.25, 1e-10
# A limit on the spread below this many radians is worth a dense matrix for a better region.
NARROW_SPREAD = 0.05
# The Lyapunov equation is dense, and takes about a minute for this many unknowns.
LYAPUNOV_UP_TO = 2000


class Region(Protocol):
    """A trapping region of one state."""

    def contains(self, y: Floats) -> Bools:
        """Mark the columns of y that are inside."""


def has_energy(model: Model) -> bool:
    """Say whether there is an energy that falls as long as any node is not locked."""
    return model.is_symmetric and bool(model.damping.all())


def needs_dense_matrix(motion: Motion) -> bool:
    """Say whether every state's region comes from the Lyapunov equation."""
    return bool(motion.swinging.size) and not has_energy(motion.model)


def trapping_region(
    motion: Motion, laplacian: GroundedLaplacian, theta: Floats, K: float
) -> Region | None:
    """Return the best kind of region that the model allows, or None if none can be proved."""
    angle = motion.model.differences(theta)
    state = State(motion, K, theta, angle, float(motion.model.locked_frequency(angle, K)))
    if has_energy(motion.model):
        return EnergyRegion.of(state, laplacian)
    spread = None if motion.swinging.size else SpreadRegion.of(state)
    if motion.size > LYAPUNOV_UP_TO or (spread and spread.limit > NARROW_SPREAD):
        return spread
    return LyapunovRegion.of(state) or spread


@dataclass(frozen=True, eq=False)
class State:
    """A locked state, and how points differ from it."""

    motion: Motion
    K: float
    theta: Floats
    angle: Floats
    frequency: float

    def phase_change(self, y: Floats) -> Floats:
        """Return x, turned so that it is zero at the first node."""
        change = y[: self.motion.n] - self.theta[:, None]
        return wrap(change - change[0])

    def speed_change(self, y: Floats) -> Floats:
        """Return u."""
        return y[self.motion.n :] - (self.frequency - self.motion.frame)

    def largest(self, order: int) -> Floats:
        """Return for each edge a bound on a derivative of its flows, at any angle."""
        model = self.motion.model
        coupled = np.abs(model.weight) * model.interaction.largest(order)
        return PADDING * (coupled + np.abs(model.conductance))

    def reach(self, curvature: Floats, loss: Floats) -> Floats:
        """Return the |δ| up to which c stays above slope − `loss`, on the edges in service.

        It is the positive root r of |curvature|·r/2 + third·r²/6 = loss.
        """
        live = self.motion.net.in_service
        linear, quadratic = np.abs(curvature[live]) / 2, self.largest(3)[live] / 6
        loss = loss[live]
        return np.asarray(2 * loss / (linear + np.sqrt(linear**2 + 4 * quadratic * loss)))


@dataclass(frozen=True, eq=False)
class EnergyRegion:
    """For a model without losses or lag, whose energy E falls at the rate Σ d (θ̇ − Ω)².

    Let s be the edges' strengths, and η a margin by which the state is stable: the Laplacian of
    slope − η·s is semidefinite. In the box |δ| ≤ r where c ≥ slope − η·s/2, the state is the only
    one, and E ≥ (ηK/4) Σ s δ². So a motion with less energy than (ηK/4) min s r² cannot leave the
    box, and ends in the state. And everywhere E ≤ (K Σ s δ² + Σ m u²)/2.
    """

    state: State
    barrier: float

    @classmethod
    def of(cls, state: State, laplacian: GroundedLaplacian) -> "EnergyRegion | None":
        """Find the margin and the barrier."""
        model, live = state.motion.model, state.motion.net.in_service
        slope, strength = model.slopes(state.angle).source, model.strength
        margin = float((slope[live] / strength[live]).min())
        if margin < AMPLE_MARGIN:
            margin = AMPLE_MARGIN
            while laplacian.negative((slope - margin * strength)[None] / laplacian.unit)[0]:
                if (margin := margin / 2) < LEAST_MARGIN:
                    return None
        reach = state.reach(model.curvatures(state.angle).source, margin * strength / 2)
        return cls(state, margin * state.K / 4 * float((strength[live] * reach**2).min()))

    def contains(self, y: Floats) -> Bools:
        """Compare the bound on E with the barrier."""
        state, motion = self.state, self.state.motion
        delta = wrap(motion.angles(y) - state.angle)
        stretch = PADDING * state.K * (delta**2 @ motion.model.strength)
        energy = (stretch + motion.inertia @ state.speed_change(y) ** 2) / 2
        # Small δ can add up to a turn round a long cycle, and then belong to another state.
        turns = motion.net.topology.cycle_matrix @ delta.T
        return np.asarray((energy < self.barrier) & (np.abs(turns) < np.pi).all(axis=0))


@dataclass(frozen=True, eq=False)
class SpreadRegion:
    """For a model without inertia, at a state whose flows all rise with their angles.

    While every c is positive, d_i ẋ_i = −K Σ c (x_i − x_j) pulls the largest x down and the
    smallest up. So max x − min x, which bounds every |δ|, falls to zero.
    """

    state: State
    limit: float

    @classmethod
    def of(cls, state: State) -> "SpreadRegion | None":
        """Find the |δ| up to which c is positive at both ends of every edge."""
        model, live = state.motion.model, state.motion.net.in_service
        slopes, curvatures = model.slopes(state.angle), model.curvatures(state.angle)
        if np.minimum(*slopes)[live].min() <= 0:
            return None
        at_source = state.reach(curvatures.source, slopes.source)
        at_target = state.reach(curvatures.target, slopes.target)
        return cls(state, float(min(at_source.min(), at_target.min())))

    def contains(self, y: Floats) -> Bools:
        """Compare the spread with its limit."""
        return np.asarray(np.ptp(self.state.phase_change(y), axis=0) < self.limit)


@dataclass(frozen=True, eq=False)
class LyapunovRegion:
    """For any model: an ellipsoid from the equations linearized at the state.

    With z = (x, u) and the first node's phase left out, ż = A z + Σ g_i ρ_i. The rest ρ_i of the
    force on node i is at most K Σ κ δ²/2 over its edges, κ being their largest curvature. Solve
    AᵀQ + QA = −W, where zᵀWz = K Σ s δ² + Σ m u², and let V = zᵀQz. Then

        V̇ ≤ −zᵀWz + √V · zᵀSz,      zᵀSz = K Σ κ δ² (|g_source| + |g_target|),   |g|² = gᵀQg,

    which is negative for as long as √V < 1/λ_max(W⁻¹S).
    """

    state: State
    root: Floats
    """The matrix for which |root·z| < 1 is the region."""

    @classmethod
    def of(cls, state: State) -> "LyapunovRegion | None":
        """Solve for Q in the coordinates U z, UᵀU = W, which are free of units."""
        motion, K, n = state.motion, state.K, state.motion.n
        topology = motion.net.topology

        def relative(rates: Floats) -> Floats:
            return np.concatenate([rates[1:n] - rates[0], rates[n:]])

        def form(on_edges: Floats, on_speeds: Floats) -> Floats:
            phases = topology.laplacian(K * on_edges).toarray()[1:, 1:]
            return np.asarray(linalg.block_diag(phases, np.diag(on_speeds)))

        point = motion.pack(state.theta[None], np.array(state.frequency))
        forcing = np.eye(motion.size)[:, motion.forced_row] * motion.mobility
        try:
            U = np.linalg.cholesky(form(motion.model.strength, motion.inertia)).T
            inverse = np.linalg.inv(U)
            A = U @ relative(motion.jacobian(point, K).toarray())[:, 1:] @ inverse
            rate = motion.fastest_rate(K)
            Q = linalg.solve_continuous_lyapunov(A.T / rate, -np.eye(len(A))) / rate
            Q = (Q + Q.T) / 2
            root = np.linalg.cholesky(Q).T @ U
        except np.linalg.LinAlgError:
            return None
        # Only the share of W that the computed Q really gives is counted on.
        decay = 1 - np.linalg.norm(A.T @ Q + Q @ A + np.eye(len(A)))
        g = np.linalg.norm(root @ relative(forcing), axis=0)
        S = form(state.largest(2) * (g[topology.source] + g[topology.target]), 0 * motion.inertia)
        growth = np.linalg.eigvalsh(inverse.T @ S @ inverse)[-1]
        return cls(state, root * growth / decay) if decay > 0 else None

    def contains(self, y: Floats) -> Bools:
        """Compare V with its limit."""
        z = np.concatenate([self.state.phase_change(y)[1:], self.state.speed_change(y)])
        return np.asarray(np.linalg.norm(self.root @ z, axis=0) < 1)
