"""A meshed block as the proof sees it: positive weights, and edges grouped into chains.

A *chain* is a set of edges in series: they lie on the same cycles, as those of a path through
nodes of degree two do. They share one free flow, and cycles feel only the sum of their angles.
So the matrices of the proof have a row for each chain or loop, however many nodes there are.
"""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Floats, Ints, wrap
from contkur.engine.linear import solve_stack
from contkur.network.laplacian import GroundedLaplacian
from contkur.states.proof.boxes import PAD
from contkur.states.proof.sums import Groups, SignedSums, with_short_combinations

# Cycles and cuts beyond a basis, for each member of the basis.
EXTRA_SUMS = 2


class Mesh:
    """The data of one block. Angles are taken along their chain, and turned by π if w < 0.

    Attributes
    ----------
    weight, linear_flow : (edges, 1)
        |w|, and the flows F at μ = 1 if sin Δ were Δ. Every state's flows are μF + y, where
        y is a circulation and so is the same all along a chain.
    chain : (edges,)
        The chain of each edge; `chains` adds up over them.
    cycles, cuts : SignedSums over chains
        The first cycles are a basis. `cycle_shift` is the sum of the shifts around each.
    loops : (loops, chains)
        The cycles that the chords of the strongest spanning tree close, so that y = loopsᵀ·(y of
        the chords). A weak edge is then in few loops, which keeps `loop_matrix` well scaled.
    """

    def __init__(self, laplacian: GroundedLaplacian) -> None:
        net = laplacian.net
        basis = net.topology.cycle_matrix.toarray()
        # Turn each edge to run with its first cycle; edges in series then have equal columns.
        self._along = basis[np.argmax(basis != 0, axis=0), np.arange(net.n_edges)]
        self._turned = np.pi * (net.weight < 0)
        _, first_edge, self.chain = np.unique(
            (basis * self._along).astype(np.int8), axis=1, return_index=True, return_inverse=True
        )
        self.chains = Groups(self.chain == np.arange(len(first_edge))[:, None])
        self.weight = np.abs(laplacian.weight)[:, None]
        linear_angle = laplacian.differences(laplacian.relax(laplacian.power[None]))[0]
        self.linear_flow = self.weight * (self._along * linear_angle)[:, None]
        # What rounding has left of the balance at the nodes, and so the error of F, per unit μ.
        unbalanced = laplacian.outflow(self._along * self.linear_flow.T) - laplacian.power
        self.flow_error = np.abs(unbalanced).sum() + PAD * np.abs(self.linear_flow)

        length = np.bincount(self.chain).astype(float)
        on_chains = (basis * self._along)[:, first_edge]
        self.cycles = SignedSums(
            with_short_combinations(on_chains, length, EXTRA_SUMS * net.n_loops)
        )
        shift = self.chains.sum(self._along * wrap(net.shift + self._turned))
        self.cycle_shift = (self.cycles.signs @ shift)[:, None]
        self.cycle_pad = (2 * np.pi * PAD * np.abs(self.cycles.signs) @ length)[:, None]

        capacity = self.chains.least(self.weight)[:, 0]
        stars = _stars(net.topology.incidence * self._along, first_edge)
        self.cuts = SignedSums(with_short_combinations(stars, capacity, EXTRA_SUMS * len(stars)))

        self.chords = _weakest_chords(stars, capacity)
        self.loops_from_basis = np.rint(np.linalg.inv(on_chains[:, self.chords]))
        self.loops = self.loops_from_basis @ on_chains
        self._pairs = np.einsum("ik,jk->kij", self.loops, self.loops).reshape(len(capacity), -1)

    def network_angles(self, angle: Floats) -> Floats:
        """Return rows of the network's own edge angles, from columns of the proof's."""
        return np.asarray(angle.T * self._along + self._turned)

    def loop_matrix(self, resistance: Floats) -> Floats:
        """Return M = loops·diag(r)·loopsᵀ, of shape (boxes, loops, loops), from each chain's r."""
        size = len(self.loops)
        return np.asarray(resistance.T @ self._pairs).reshape(-1, size, size)

    def quadratic_forms(self, matrices: Floats) -> Floats:
        """Return cᵀYc, of shape (chains, boxes), for each chain's column c and each box's Y."""
        return np.asarray(self._pairs @ matrices.reshape(-1, self._pairs.shape[1]).T)


def inverses(matrices: Floats) -> Floats:
    """Invert a stack of matrices; a singular one gives NaN, which bounds nothing."""
    return solve_stack(matrices, np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape))


def _stars(incidence: sparse.csr_array, first_edge: Ints) -> Floats:
    """Return the incidence matrix of the graph in which each chain has shrunk to its first edge."""
    shrunk = abs(incidence.tocsc()[:, np.setdiff1d(np.arange(incidence.shape[1]), first_edge)])
    count, merged = csgraph.connected_components(shrunk @ shrunk.T, directed=False)
    stars = np.zeros((count, len(first_edge)))
    np.add.at(stars, merged, incidence.tocsc()[:, first_edge].toarray())
    return stars


def _weakest_chords(stars: Floats, capacity: Floats) -> Ints:
    """Return the chains outside the spanning tree of the greatest capacity."""
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for chain, ends in enumerate(stars.T):
        graph.add_edge(int(ends.argmax()), int(ends.argmin()), chain, weight=capacity[chain])
    tree = [chain for *_, chain in nx.maximum_spanning_edges(graph, data=False)]
    return np.setdiff1d(np.arange(len(capacity)), tree)
