"""The equations of a network: the one place that says what flows on an edge.

    m θ̈ + d θ̇ = P − K F(θ),    F_i = s_i + Σ_j [ w h(Δ_ij + β) + g (1 − cos Δ_ij) ]

with Δ_ij = θ_i − θ_j − α_ij. A locked state has θ̇ = Ω at every node. Adding up the equations
gives Ω = (ΣP − K ΣF)/Σd, and putting that back leaves, with μ = 1/K and a = d/Σd,

    (F − a ΣF) − μ (P − a ΣP) = 0.

The first bracket is `Model.outflow` and the second `Model.drive`. A slack node has a = 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from contkur.arrays import EPS, Array, Bools, Floats
from contkur.network.interaction import Interaction
from contkur.network.topology import Topology

# An edge this many times stronger than the weakest tenth is a switch.
SWITCH_RATIO = 1e4


class AtEnds(NamedTuple):
    """A quantity of every edge as its source sees it, and as its target does."""

    source: Floats
    target: Floats

    def take(self, rows: Array | int) -> "AtEnds":
        """Return some rows."""
        return AtEnds(self.source[rows], self.target[rows])


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The terms of the equations, named as in `Network`.

    An `angle` is Δ for every edge, of shape (..., edges). It need not be wrapped.
    """

    topology: Topology
    power: Floats
    frequency: float
    weight: Floats
    shift: Floats
    conductance: Floats
    shunt: Floats
    lag: Floats
    interaction: Interaction
    inertia: Floats
    damping: Floats

    # Which methods apply.

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether what leaves one end of an edge enters the other.

        Then there is an energy, the Jacobian is symmetric, its negative pivots count the unstable
        directions, and neither inertia nor damping changes that count.
        """
        return self.interaction.is_odd and not (self.conductance.any() or self.lag.any())

    @cached_property
    def is_plain(self) -> bool:
        """Whether the states, and which are stable, are those of θ̇ = drive − K Σ w sin Δ.

        The ring's coordinates, the split into blocks and the proofs all need this.
        """
        return self.is_symmetric and self.interaction.is_sine and not self.shunt.any()

    @cached_property
    def has_unit_rates(self) -> bool:
        """Whether m = 0 and d = 1 everywhere, so that the Jacobian's eigenvalues are the rates."""
        return bool((self.damping == 1).all()) and not self.inertia.any()

    @cached_property
    def stability_depends_on_K(self) -> bool:
        """Whether the same phases can be stable at one K and unstable at another."""
        return not self.is_symmetric and bool(self.inertia.any())

    @cached_property
    def independent_of_K(self) -> bool:
        """Whether the states and their stability are the same at every K, as with P = 0."""
        return not (self.drive.any() or self.stability_depends_on_K)

    # The nodes.

    @cached_property
    def slack(self) -> int | None:
        """The position of the node whose phase is held, if there is one."""
        held = np.flatnonzero(np.isinf(self.damping))
        return int(held[0]) if held.size else None

    @cached_property
    def swinging(self) -> Bools:
        """Which nodes have an equation of second order; the slack does not move at all."""
        return np.asarray((self.inertia > 0) & np.isfinite(self.damping))

    @cached_property
    def damping_share(self) -> Floats:
        """The share a of any surplus of power that each node takes up."""
        share = self.damping if self.slack is None else np.isinf(self.damping)
        return np.asarray(share / share.sum())

    @cached_property
    def drive(self) -> Floats:
        """P − a ΣP: the powers that the edges must carry. With equal damping, `power`."""
        if (self.damping == self.damping[0]).all():
            return self.power
        full = self.power + self.frequency
        drive = full - self.damping_share * (len(full) * self.frequency)
        # P in proportion to d drives nothing, but rounding would hide that.
        return drive if np.abs(drive).max() > 8 * EPS * np.abs(full).max() else 0.0 * drive

    @cached_property
    def net_shunt(self) -> Floats:
        """The part of `outflow` that the shunts make, s − a Σs."""
        return np.asarray(self.shunt - self.damping_share * self.shunt.sum())

    # The edges.

    @cached_property
    def strength(self) -> Floats:
        """About the steepest that each edge's flow gets; |w| for the sine."""
        return np.hypot(self.weight * self.interaction.largest(1), self.conductance)

    @cached_property
    def typical_strength(self) -> float:
        """The `strength` at a typical node, with each switch counted as an average line."""
        strength = self.strength[self.strength > 0]
        lines = strength[strength <= SWITCH_RATIO * np.quantile(strength, 0.1)]
        return float(2 * lines.mean() * len(strength) / len(self.power))

    def differences(self, theta: Floats) -> Floats:
        """Return the angles, not wrapped, for phases of shape (..., nodes)."""
        return theta[..., self.topology.source] - theta[..., self.topology.target] - self.shift

    def flows(self, angle: Floats) -> AtEnds:
        """Return what leaves each end of each edge, w h(±Δ + β) + g (1 − cos Δ)."""
        if self.is_symmetric:
            flow = self.transmitted(angle)
            return AtEnds(flow, -flow)
        h, loss = self.interaction, 2 * self.conductance * np.sin(angle / 2) ** 2
        return AtEnds(
            self.weight * h(self.lag + angle) + loss, self.weight * h(self.lag - angle) + loss
        )

    def slopes(self, angle: Floats) -> AtEnds:
        """Return the derivative of each of `flows` by the phase at its own end."""
        slope = self.interaction.derivative
        if self.is_symmetric:
            stiffness = self.weight * slope(angle)
            return AtEnds(stiffness, stiffness)
        loss = self.conductance * np.sin(angle)
        return AtEnds(
            self.weight * slope(self.lag + angle) + loss,
            self.weight * slope(self.lag - angle) - loss,
        )

    def curvatures(self, angle: Floats) -> AtEnds:
        """Return the derivative of each of `slopes` by Δ."""
        bend, loss = self.interaction.derivative, self.conductance * np.cos(angle)
        return AtEnds(
            self.weight * bend(self.lag + angle, 2) + loss,
            -self.weight * bend(self.lag - angle, 2) - loss,
        )

    def transmitted(self, angle: Floats) -> Floats:
        """Return the flow from source to target: the part of `flows` that is odd in Δ."""
        if self.is_symmetric:
            return self.weight * self.interaction(angle)
        flows = self.flows(angle)
        return (flows.source - flows.target) / 2

    def boundary(self, angle: Floats, order: int = 0) -> Floats:
        """Return the slope of `transmitted` over w, or a derivative of it; cos Δ for the sine.

        It vanishes where an edge carries the most that it can: a boundary event.
        """
        slope = self.interaction.derivative
        if self.is_symmetric:
            return slope(angle, order + 1)
        ahead, behind = slope(self.lag + angle, order + 1), slope(self.lag - angle, order + 1)
        return np.asarray((ahead + (-1) ** order * behind) / 2)

    # The equations.

    def node_flow(self, angle: Floats) -> Floats:
        """Return F, of shape (nodes,) or (rows, nodes)."""
        if self.is_symmetric:
            return self.topology.net_outflow(self.transmitted(angle)) + self.shunt
        flows, (at_source, at_target) = self.flows(angle), self.topology.ends
        total = at_source @ flows.source.T + at_target @ flows.target.T
        return np.asarray(total.T + self.shunt)

    def outflow(self, angle: Floats) -> Floats:
        """Return F − a ΣF."""
        flow = self.node_flow(angle)
        if self.is_plain:
            return flow
        return np.asarray(flow - self.damping_share * flow.sum(axis=-1, keepdims=True))

    def residual(self, angle: Floats, mu: Floats | float) -> Floats:
        """Return outflow − μ·drive, which vanishes at a locked state and always adds up to 0."""
        return np.asarray(self.outflow(angle) - np.asarray(mu)[..., None] * self.drive)

    def jacobian(self, slopes: AtEnds) -> sparse.csr_array:
        """Return J = ∂F/∂θ from the `slopes` of one state, of shape (nodes, nodes)."""
        at_source, at_target = self.topology.ends
        by_angle = at_source * slopes.source - at_target * slopes.target
        return sparse.csr_array(by_angle @ self.topology.incidence.T)

    def locked_frequency(self, angle: Floats, K: Floats | float) -> Floats:
        """Return Ω = (ΣP − K ΣF)/Σd at locked states."""
        lost = 0.0 if self.is_plain else K * self.node_flow(angle).sum(axis=-1)
        surplus = len(self.power) * self.frequency - lost + np.zeros(angle.shape[:-1])
        return np.asarray(surplus / self.damping.sum() + 0.0)
