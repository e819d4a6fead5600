"""Coordinates for the phases in which strong lines do not round away weak ones.

Beside a switch of weight 1e9, a line of weight 1 keeps only seven digits in the Laplacian's
diagonal, and elimination then subtracts the 1e9 again. So nodes that strong lines join are
grouped. One node carries the phase of its group, and the others only their offsets from it.
The strong lines then act on the offsets alone, and nothing large is ever subtracted.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Floats, Ints
from contkur.network.topology import Topology

# Lines are grouped again each time that their strength rises by this factor.
STRENGTH_RATIO = 1e4


def reference_nodes(topology: Topology, strength: Floats, ground: int) -> Ints:
    """Return for each node the one from which its phase is measured.

    That is the leading node of the smallest group that it does not lead itself. The `ground`
    leads the whole network, and every group that it is in.
    """
    n = topology.n_nodes
    reference, leader = np.full(n, ground), np.full(n, ground)
    threshold = STRENGTH_RATIO * strength[strength > 0].min()
    while (strong := strength > threshold).any():
        ends = topology.source[strong], topology.target[strong]
        graph = sparse.coo_array((strength[strong], ends), shape=(n, n))
        group = csgraph.connected_components(graph, directed=False)[1]
        # The leader of a larger group also leads the smaller one that it falls in.
        leaders = np.unique(group, return_index=True)[1]
        leaders[group[leader]] = leader
        leader = leaders[group]
        reference = np.where(leader == np.arange(n), reference, leader)
        threshold = STRENGTH_RATIO * strength[strong].min()
    return reference


def phase_matrix(reference: Ints, ground: int) -> sparse.csr_array:
    """Return T, with θ = T·offsets: each node adds its own offset to its reference's phase."""
    node = ancestor = np.delete(np.arange(len(reference)), ground)
    rows, columns = [], []
    while node.size:
        rows.append(node)
        columns.append(ancestor)
        onward = reference[ancestor] != ground
        node, ancestor = node[onward], reference[ancestor[onward]]
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.ones(len(where[0])), where), shape=(len(reference),) * 2)
