"""Automorphisms of a graph with coloured nodes and edges, by colour refinement.

Refinement gives nodes new colours by those of their neighbours until nothing changes. Then one
node of a shared colour is singled out, and so on, until every node has a colour of its own. Two
such runs that single out different nodes are matched colour by colour, and the match is checked.
networkx's matchers list a group element by element, and put no bound on their work. Here the work
is bounded, and some automorphisms may be missed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Ints

# The most work, in visits to an edge: about half a second. Each pass costs this much besides.
MOST_WORK, WORK_PER_PASS = 60_000_000, 10_000
# Colours are replaced by random codes below this, so that a sum of products tells sets apart.
CODES = 2**20
# Random products are drawn from this many running products.
RUNNING_PRODUCTS = 10


class Level(NamedTuple):
    """A refined colouring, and the node that is singled out next."""

    colour: Ints
    node: int


class ColouredGraph:
    """A connected graph, whose maps are arrays: node i goes to node `map[i]`."""

    def __init__(self, source: Ints, target: Ints, edge_colour: Ints, node_colour: Ints) -> None:
        n, rng = len(node_colour), np.random.default_rng(0)
        code = rng.integers(1, CODES, edge_colour.max() + 1)[edge_colour]
        one_way = sparse.csr_array((code, (source, target)), shape=(n, n))
        self._adjacency = sparse.csr_array(one_way + one_way.T)
        self._links = self._adjacency.astype(float)
        self._as_neighbour = rng.integers(1, CODES, n + 1)
        self._as_itself = rng.integers(CODES**3, size=n + 1)
        self._node_colour, self._work_left = node_colour, MOST_WORK
        self._levels: list[Level] = []
        colour = self._refined(node_colour)
        while colour.max() < n - 1 and self._work_left > 0:
            # The largest class splits the others most.
            node = int(np.argmax(colour == np.bincount(colour).argmax()))
            self._levels.append(Level(colour, node))
            colour = self._singled_out(colour, node)
        self._final = colour

    def generators(self) -> list[Ints]:
        """Return automorphisms that generate the group, or as much of it as the work allows."""
        n = len(self._final)
        found: list[Ints] = []
        orbit = orbits(found, n)
        for depth, (colour, node) in reversed(list(enumerate(self._levels))):
            tried = [node]
            for other in np.flatnonzero(colour == colour[node]).tolist():
                if self._work_left <= 0:
                    return found
                if orbit[other] in orbit[tried]:
                    continue
                tried.append(other)
                match = self._match(self._singled_out(colour, other), depth + 1, self._node_colour)
                if match is not None:
                    found.append(match)
                    orbit = orbits(found, n)
        return found

    def map_onto(self, node_colour: Ints) -> Ints | None:
        """Return an automorphism of the edges that turns the nodes' colours into these."""
        if not np.array_equal(np.sort(node_colour), np.sort(self._node_colour)):
            return None
        return self._match(self._refined(node_colour), 0, node_colour)

    def _match(self, colour: Ints, depth: int, node_colour: Ints) -> Ints | None:
        """Single out nodes as the first run did from this depth on, and match the two results."""
        model = self._levels[depth].colour if depth < len(self._levels) else self._final
        if not np.array_equal(np.bincount(colour), np.bincount(model)):
            return None
        if depth == len(self._levels):
            match = np.argsort(colour)[model]
            return match if self._is_automorphism(match, node_colour) else None
        for node in np.flatnonzero(colour == model[self._levels[depth].node]).tolist():
            if self._work_left <= 0:
                break
            found = self._match(self._singled_out(colour, node), depth + 1, node_colour)
            if found is not None:
                return found
        return None

    def _is_automorphism(self, match: Ints, node_colour: Ints) -> bool:
        return (
            len(np.unique(match)) == len(match)
            and np.array_equal(node_colour[match], self._node_colour)
            and not (self._adjacency[match][:, match] != self._adjacency).nnz
        )

    def _singled_out(self, colour: Ints, node: int) -> Ints:
        # The distances from the node do at once what takes refinement one pass for each step.
        distance = csgraph.dijkstra(self._links, unweighted=True, indices=node).astype(np.int64)
        self._work_left -= 4 * (self._adjacency.nnz + WORK_PER_PASS)
        return self._refined(colour * len(colour) + distance)

    def _refined(self, colour: Ints) -> Ints:
        """Return colours from 0 up, whose numbering does not depend on the order of the nodes."""
        colour, classes = np.unique(colour, return_inverse=True)[1], 0
        while classes <= colour.max() < len(colour) - 1 and self._work_left > 0:
            classes = colour.max() + 1
            seen = self._as_itself[colour] + self._adjacency @ self._as_neighbour[colour]
            colour = np.unique(seen, return_inverse=True)[1]
            self._work_left -= self._adjacency.nnz + 10 * len(colour) + WORK_PER_PASS
        return colour


def orbits(maps: list[Ints], n: int) -> Ints:
    """Label the sets of nodes that these maps carry into each other."""
    tails, heads = np.tile(np.arange(n), len(maps) + 1), np.concatenate([np.arange(n), *maps])
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def random_products(generators: list[Ints], count: int) -> Iterator[Ints]:
    """Yield elements from all over the group, by multiplying running products with each other."""
    rng = np.random.default_rng(0)
    running = generators * (RUNNING_PRODUCTS // max(len(generators), 1) + 2)
    for _ in range(count if generators else 0):
        changed, other = rng.choice(len(running), 2, replace=False)
        running[changed] = running[changed][running[other]]
        yield running[changed]
