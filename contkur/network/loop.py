"""A network with one loop and nothing else, seen edge by edge around that loop."""

from dataclasses import dataclass

import numpy as np

from contkur.arrays import EPS, Floats, Ints
from contkur.network.network import Network

# A cosine counts as at least this, so that an edge at π/2 has a finite resistance.
LEAST_COSINE = 1e-9


@dataclass(frozen=True)
class Loop:
    """The k-th edge around the loop leaves `node[k]` and carries ``K·ε + flow[k]``.

    Angles "along the loop" are edge angles times `sign`. A negative weight is the same as a
    positive one with its angle turned by π: `weight` is positive here, `turned` holds those
    turns, and `flux` counts them. Flows that differ only by rounding are exactly equal.
    """

    edge: Ints
    sign: Ints
    node: Ints
    weight: Floats
    turned: Floats
    shift: Floats
    flow: Floats
    flux: float

    @classmethod
    def of(cls, net: Network) -> "Loop":
        """Walk around a network that has as many edges as nodes, all on its cycle."""
        assert net.model.is_plain, "only the plain model has one flow around a loop"
        edge, sign = net.topology.basis.edge, net.topology.basis.sign
        node = np.where(sign > 0, net.source[edge], net.target[edge])
        weight, turned = np.abs(net.weight[edge]), np.where(net.weight[edge] < 0, np.pi, 0.0)
        if np.ptp(weight) <= 4 * EPS * weight.max():
            weight = np.full_like(weight, weight[0])
        shift = sign * net.shift[edge] + turned
        flow = _tied_flows(net.model.drive[node], net.frequency, weight)
        return cls(edge, sign, node, weight, turned, shift, flow, float(shift.sum() / (2 * np.pi)))

    def phases(self, angle: Floats) -> Floats:
        """Return phases in the network's node order, from rows of angles along the loop."""
        drop = angle + self.shift
        total = drop.sum(axis=-1, keepdims=True)
        mismatch = total - 2 * np.pi * np.rint(total / (2 * np.pi))
        # Rounding leaves the loop slightly open. Close it where the flows notice least.
        resistance = 1 / (self.weight * np.maximum(np.abs(np.cos(angle)), LEAST_COSINE))
        drop = drop - mismatch * resistance / resistance.sum(axis=-1, keepdims=True)
        theta = np.empty_like(drop)
        theta[..., self.node] = drop - np.cumsum(drop, axis=-1)
        return np.asarray(theta)


def is_loop(net: Network) -> bool:
    """Say whether the network is one cycle and nothing else."""
    return net.n_loops == 1 and len(net.topology.basis.edge) == net.n_nodes


def is_uniform_ring(net: Network) -> bool:
    """Say whether the network is a ring of the plain model, with equal positive weights."""
    equal = np.ptp(net.weight) <= 4 * EPS * net.weight.min()
    return bool(equal) and is_loop(net) and net.model.is_plain


def _tied_flows(power: Floats, frequency: float, weight: Floats) -> Floats:
    """Return the running sum of the powers, with ties at the extremes made exact."""
    n = len(power)
    flow = np.cumsum(power)
    # Recover the error of each addition (Knuth's two-sum), so that it does not grow with n.
    before = np.concatenate([[0.0], flow[:-1]])
    added = flow - before
    flow += np.cumsum((before - (flow - added)) + (power - added))
    flow -= flow[-1] * np.arange(1, n + 1) / n
    # Each given power is rounded, so two flows are known only up to the sum between them.
    doubt = 2 * EPS * np.cumsum(np.abs(power) + abs(frequency))
    for equal in _equal_weights(weight):
        for extreme in equal[np.argmax(flow[equal])], equal[np.argmin(flow[equal])]:
            arc = np.abs(doubt[equal] - doubt[extreme])
            within = np.minimum(arc, doubt[-1] - arc) + 2 * EPS * np.abs(flow).max()
            flow[equal[np.abs(flow[equal] - flow[extreme]) <= within]] = flow[extreme]
    return flow


def _equal_weights(weight: Floats) -> list[Ints]:
    """Return the groups of two or more edges with one weight: only these can be tied."""
    order = np.argsort(weight, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(weight[order])) + 1)
    return [group for group in groups if len(group) > 1]
