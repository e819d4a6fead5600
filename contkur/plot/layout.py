"""Where to put the nodes of a network."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Floats, real_array
from contkur.errors import InputError
from contkur.network.loop import is_loop
from contkur.network.network import Network

# Kamada and Kawai's layout takes n² for each iteration, and about a second at this size.
MOST_NODES_RELAXED = 200
PIVOTS = 30
DENSE_EDGES_PER_NODE = 4
MOST_DENSE_EDGES = 300


def is_dense(net: Network) -> bool:
    """Say whether there are too many edges for any layout to untangle."""
    complete = 2 * net.n_edges == net.n_nodes * (net.n_nodes - 1)
    return complete or net.n_edges > DENSE_EDGES_PER_NODE * net.n_nodes


def is_crowded(net: Network) -> bool:
    """Say whether the edges, if all were drawn, would be one blot."""
    return is_dense(net) and net.n_edges > MOST_DENSE_EDGES


def phase_positions(theta: Floats) -> Floats:
    """Put the nodes on the unit circle at their phases, the mean phase at the top."""
    return _on_circle(theta - np.angle(np.exp(1j * theta).sum()))


def node_positions(net: Network, given: Mapping[Any, ArrayLike] | ArrayLike | None) -> Floats:
    """Return the given positions in node order, or a layout that is the same every time."""
    if given is not None:
        return _checked(net, given)
    if is_loop(net):
        basis = net.topology.basis
        in_order = np.where(basis.sign > 0, net.source[basis.edge], net.target[basis.edge])
        return _circle(net.n_nodes)[np.argsort(in_order)]
    if is_dense(net):
        return _circle(net.n_nodes)[np.argsort(np.argsort(net.power))]
    position = _scaled_distances(net)
    if net.n_nodes <= MOST_NODES_RELAXED:
        graph: nx.Graph[int] = nx.empty_graph(net.n_nodes)
        graph.add_edges_from(zip(net.source.tolist(), net.target.tolist(), strict=True))
        # Symmetric nodes start on one spot, where no force could part them.
        position += np.random.default_rng(0).normal(0, 0.01, position.shape)
        relaxed = nx.kamada_kawai_layout(graph, pos=dict(enumerate(position)))
        position = np.array([relaxed[node] for node in range(net.n_nodes)])
    return position


def _circle(count: int) -> Floats:
    return _on_circle(2 * np.pi * np.arange(count) / count)


def _on_circle(turn: Floats) -> Floats:
    return np.column_stack([-np.sin(turn), np.cos(turn)])


def _scaled_distances(net: Network) -> Floats:
    """Lay out by hops to a few far-apart nodes (pivot MDS, of Brandes and Pich), in linear time."""
    shape = net.n_nodes, net.n_nodes
    graph = sparse.csr_matrix((np.ones(net.n_edges), (net.source, net.target)), shape=shape)
    hops, nearest = [], np.full(net.n_nodes, np.inf)
    for _ in range(min(PIVOTS, net.n_nodes)):
        hops.append(csgraph.dijkstra(graph, directed=False, indices=np.argmax(nearest)))
        nearest = np.minimum(nearest, hops[-1])
    squared = np.array(hops).T ** 2
    squared -= squared.mean(axis=0)
    squared -= squared.mean(axis=1, keepdims=True)
    directions, sizes, _ = np.linalg.svd(squared, full_matrices=False)
    position = directions[:, :2] * np.sqrt(sizes[:2])
    return np.asarray(position / np.abs(position).max())


def _checked(net: Network, given: Mapping[Any, ArrayLike] | ArrayLike) -> Floats:
    rows: Any = given
    if isinstance(given, Mapping):
        # Labels that are not all numbers, such as tuples, may have been kept as their text.
        by_text = {str(node): place for node, place in given.items()}
        if missing := [node for node in net.nodes.tolist() if str(node) not in by_text]:
            raise InputError(f"positions has no entry for the node {missing[0]!r:.60}")
        rows = [by_text[str(node)] for node in net.nodes.tolist()]
    position = real_array(rows, "positions")
    if position.shape != (net.n_nodes, 2):
        raise InputError(f"positions must have the shape ({net.n_nodes}, 2), not {position.shape}")
    return position
