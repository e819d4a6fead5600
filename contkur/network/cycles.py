"""A basis of short cycles.

networkx's minimum cycle basis takes minutes at a few hundred loops, and is a basis only
modulo 2. Here each cycle has one edge that no earlier cycle has, so every integer vector
is the winding vector of some phases.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Ints

Neighbours = list[set[int]]


@dataclass(frozen=True)
class CycleBasis:
    """Cycles laid end to end: each one's edges in order, and +1 where it runs with the edge."""

    length: Ints
    edge: Ints
    sign: Ints

    def matrix(self, n_edges: int) -> sparse.csr_array:
        """Return the signed matrix of shape (cycles, edges)."""
        rows = np.repeat(np.arange(len(self.length)), self.length)
        shape = (len(self.length), n_edges)
        return sparse.csr_array((self.sign.astype(float), (rows, self.edge)), shape=shape)


def signed_adjacency(n_nodes: int, source: Ints, target: Ints) -> sparse.csr_array:
    """Return the matrix with e + 1 at (source, target) of edge e, and −(e + 1) opposite.

    Of parallel edges it holds the first.
    """
    pair = np.minimum(source, target) * n_nodes + np.maximum(source, target)
    first = np.unique(pair, return_index=True)[1]
    number, source, target = first + 1.0, source[first], target[first]
    where = np.concatenate([source, target]), np.concatenate([target, source])
    return sparse.csr_array((np.concatenate([number, -number]), where), shape=(n_nodes, n_nodes))


def chain_basis(n_nodes: int) -> CycleBasis:
    """Return the one cycle of a ring whose edge k runs from node k to node k + 1."""
    return CycleBasis(np.array([n_nodes]), np.arange(n_nodes), np.ones(n_nodes, dtype=np.int64))


def short_cycles(n_nodes: int, source: Ints, target: Ints) -> CycleBasis:
    """Return a cycle basis of a connected graph.

    Each cycle starts at its first node and leaves toward the earlier of its two neighbours.
    Last come the cycles of two edges: out along a parallel edge, and back along the first one.
    """
    if len(source) < n_nodes:
        empty = np.zeros(0, dtype=np.int64)
        return CycleBasis(empty, empty, empty)
    adjacency = signed_adjacency(n_nodes, source, target)
    twin = adjacency[source, target].astype(np.int64)
    first = twin == np.arange(1, len(source) + 1)
    tails, length = _close_chords(adjacency, source[first], target[first])
    heads, beyond = np.roll(tails, -1), np.cumsum(length)
    heads[beyond - 1] = tails[beyond - length]
    simple = adjacency[tails, heads].astype(np.int64) if len(length) else tails
    parallel = np.flatnonzero(~first)
    number = np.concatenate([simple, np.column_stack([parallel + 1, -twin[parallel]]).ravel()])
    length = np.concatenate([length, np.full(len(parallel), 2)])
    return CycleBasis(length, np.abs(number) - 1, np.sign(number))


def _close_chords(adjacency: sparse.csr_array, source: Ints, target: Ints) -> tuple[Ints, Ints]:
    """Add the edges outside a spanning tree one by one, each closing the shortest cycle it can.

    Return the nodes of all the cycles, end to end, and the length of each.
    """
    order, parent = csgraph.breadth_first_order(abs(adjacency), 0)
    chords = np.flatnonzero((parent[source] != target) & (parent[target] != source))
    rank = np.argsort(order)
    chords = chords[np.argsort(np.maximum(rank[source], rank[target])[chords], kind="stable")]
    if (parent[order[1:]] == 0).all():
        # As with all-to-all coupling, every chord closes a triangle with the first node.
        ends = np.sort([source[chords], target[chords]], axis=0)
        return np.column_stack([np.zeros_like(chords), *ends]).ravel(), np.full(len(chords), 3)
    neighbours: Neighbours = [set() for _ in order]
    for child, above in zip(order[1:].tolist(), parent[order[1:]].tolist(), strict=True):
        neighbours[child].add(above)
        neighbours[above].add(child)
    nodes, length = [], []
    for start, end in zip(source[chords].tolist(), target[chords].tolist(), strict=True):
        nodes += (cycle := _oriented(_shortest_path(neighbours, start, end)))
        length.append(len(cycle))
        neighbours[start].add(end)
        neighbours[end].add(start)
    return np.array(nodes, dtype=np.int64), np.array(length, dtype=np.int64)


def _shortest_path(neighbours: Neighbours, start: int, end: int) -> list[int]:
    """Search from both ends; on plain sets this is several times faster than on a Graph."""
    for node in neighbours[start]:
        if node in neighbours[end]:
            return [start, node, end]
    near, far = {start: -1}, {end: -1}
    front, other_front = [start], [end]
    while True:
        if len(front) > len(other_front):
            near, far, front, other_front = far, near, other_front, front
        reached = []
        for node in front:
            for step in neighbours[node]:
                if step in far:
                    return _path_home(near, node)[::-1] + _path_home(far, step)
                if step not in near:
                    near[step] = node
                    reached.append(step)
        front = reached


def _path_home(previous: dict[int, int], node: int) -> list[int]:
    path = []
    while node >= 0:
        path.append(node)
        node = previous[node]
    return path


def _oriented(cycle: list[int]) -> list[int]:
    first = cycle.index(min(cycle))
    cycle = cycle[first:] + cycle[:first]
    return cycle if cycle[1] < cycle[-1] else cycle[:1] + cycle[:0:-1]
