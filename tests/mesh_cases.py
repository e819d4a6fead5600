"""Meshes for the tests of the proof."""

import networkx as nx
import numpy as np
from oracles import joined_cycles

import contkur as ck

ELEVEN_EDGES = nx.Graph(["01", "12", "23", "34", "45", "56", "60", "05", "02", "57", "27"])


def from_lists(edges, power, weight=1.0, shift=0.0):
    """A network on the nodes 0, 1, …, with each edge in the direction given."""
    graph = nx.empty_graph(len(power), create_using=nx.DiGraph)
    values = np.broadcast_arrays(weight, shift, np.zeros(len(edges)))
    for (source, target), w, alpha, _ in zip(edges, *values, strict=True):
        graph.add_edge(int(source), int(target), weight=w, shift=alpha)
    return ck.from_networkx(graph, power=power)


def random_mesh(seed):
    """Two to four loops. By turns the weights are unequal, of both signs, or tied."""
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(joined_cycles(*rng.integers(5, 9, 2)))
    for _ in range(rng.integers(3)):
        start, end = rng.choice(len(graph), 2, replace=False).tolist()
        nx.add_path(graph, [start, *range(len(graph), len(graph) + rng.integers(1, 4)), end])
    edges, size = list(graph.edges), graph.number_of_edges()
    if seed % 3 == 2:
        return from_lists(edges, rng.integers(-1, 2, len(graph)))
    sign = np.where((seed % 3 == 1) & (rng.random(size) < 0.3), -1, 1)
    weight, shift = sign * np.exp(rng.uniform(-0.8, 0.8, size)), rng.normal(0, 0.3, size)
    return from_lists(edges, rng.uniform(-1, 1, len(graph)), weight, shift)
