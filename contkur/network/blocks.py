"""Spanning trees, and the split of a network into bridges and independent blocks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import EPS, Floats, Ints
from contkur.network.cycles import CycleBasis, signed_adjacency
from contkur.network.network import Network


class Tree:
    """A breadth-first spanning tree from node 0."""

    def __init__(self, net: Network) -> None:
        self._net = net
        adjacency = signed_adjacency(net.n_nodes, net.source, net.target)
        order, parent = csgraph.breadth_first_order(abs(adjacency), 0)
        self._child, self._parent = order[1:], parent[order[1:]]
        number = adjacency[self._child, self._parent].astype(np.int64)
        self.edge, self._upward = np.abs(number) - 1, np.sign(number)
        self.chords = np.setdiff1d(np.arange(net.n_edges), self.edge)

    def flow(self) -> Floats:
        """Return the flow on every edge when the tree carries all the power."""
        net = self._net
        below = net.model.drive.tolist()
        size = (np.abs(net.model.drive) + abs(net.frequency)).tolist()
        for child, parent in zip(self._child[::-1], self._parent[::-1], strict=True):
            below[parent] += below[child]
            size[parent] += size[child]
        balanced = np.abs(below) <= 4 * EPS * np.array(size)
        flow = np.zeros(net.n_edges)
        flow[self.edge] = self._upward * np.where(balanced, 0.0, below)[self._child]
        return flow

    def phases(self, angle: Floats) -> Floats:
        """Return the phases that give rows of edge angles on the tree."""
        rise = ((angle + self._net.shift)[:, self.edge] * self._upward).T
        theta = np.zeros((self._net.n_nodes, len(angle)))
        for child, parent, step in zip(self._child, self._parent, rise, strict=True):
            theta[child] = theta[parent] + step
        return theta.T


@dataclass(frozen=True)
class Block:
    """A biconnected part, as a network whose powers include all that hangs on each node."""

    net: Network
    edges: Ints


class Decomposition:
    """The bridges of a network, whose flows are fixed, and the blocks between them.

    Edges of zero weight join nothing. They are left out of `net`, to which edge numbers refer.
    """

    def __init__(self, net: Network) -> None:
        assert net.model.is_plain, "with losses, blocks are not independent"
        if not net.in_service.all():
            net = net.restricted(np.flatnonzero(net.in_service))
        self.net, self.tree = net, Tree(net)
        flow = self.tree.flow()
        basis = net.topology.basis
        self.bridges = np.setdiff1d(np.arange(net.n_edges), basis.edge)
        self._bridge_load = flow[self.bridges] / np.abs(net.weight[self.bridges])
        least_coupling = float(np.abs(self._bridge_load).max(initial=0.0))
        self.limit = 1 / least_coupling if least_coupling else np.inf
        """The μ = 1/K at which the first bridge folds."""
        self.blocks = [_block(net, cycles, flow) for cycles in _joined_cycles(net)]

    def phases(self, block_angles: list[Floats], mu: Floats) -> Floats:
        """Return whole states from rows of angles in each block, with stable bridges at μ = 1/K."""
        angle = np.empty((len(mu), self.net.n_edges))
        turned = np.pi * (self.net.weight[self.bridges] < 0)
        angle[:, self.bridges] = np.arcsin(np.clip(mu[:, None] * self._bridge_load, -1, 1)) + turned
        for block, angles in zip(self.blocks, block_angles, strict=True):
            angle[:, block.edges] = angles
        return self.tree.phases(angle)


def _joined_cycles(net: Network) -> list[Ints]:
    """Group the basis cycles that are linked by shared edges: each group spans one block."""
    if not net.n_loops:
        return []
    member = abs(net.topology.cycle_matrix)
    graph = sparse.block_array([[None, member], [member.T, None]])
    label = csgraph.connected_components(graph, directed=False)[1][: net.n_loops]
    order = np.argsort(label, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(label[order])) + 1)


def _block(net: Network, cycles: Ints, flow: Floats) -> Block:
    basis = net.topology.basis
    chosen = np.zeros(net.n_loops, dtype=bool)
    chosen[cycles] = True
    entries = np.repeat(chosen, basis.length)
    edges, cycle_edge = np.unique(basis.edge[entries], return_inverse=True)
    if len(edges) == net.n_edges:
        return Block(net, edges)
    part = net.restricted(edges, CycleBasis(basis.length[cycles], cycle_edge, basis.sign[entries]))
    # The drive has the damping in it already, and only the plain model is split.
    power = part.topology.incidence @ flow[edges]
    inner = replace(part, power=power, inertia=np.zeros(()), damping=np.ones(()))
    return Block(inner, edges)
