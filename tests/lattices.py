"""Lattices, and the changes of description that must not change an answer."""

import networkx as nx
import numpy as np

import contkur as ck


def junction_array(side, flux):
    """A square array with this flux through each cell, and a current from left to right."""
    graph = nx.DiGraph(list(nx.grid_2d_graph(side, side).edges))
    shift = {(a, b): 2 * np.pi * flux * a[0] * (a[0] == b[0]) for a, b in graph.edges}
    power = {(x, y): float(x == 0) - (x == side - 1) for x, y in graph}
    return ck.from_networkx(graph, power, shift=shift)


def torus(side, power=0):
    """Node k is at divmod(k, side)."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))
    return ck.from_networkx(graph, power)


def regauged(net, seed):
    rng = np.random.default_rng(seed)
    gauge, turns = rng.uniform(-3, 3, net.n_nodes), rng.integers(-2, 3, net.n_edges)
    return net.replace(shift=net.shift + gauge[net.source] - gauge[net.target] + 2 * np.pi * turns)


def reordered(net, seed):
    """The same network, its nodes labelled by their old positions and listed in a random order."""
    graph = nx.DiGraph()
    graph.add_nodes_from(np.random.default_rng(seed).permutation(net.n_nodes).tolist())
    for edge, ends in enumerate(zip(net.source.tolist(), net.target.tolist(), strict=True)):
        graph.add_edge(*ends, weight=net.weight[edge], shift=net.shift[edge])
    return ck.from_networkx(graph, dict(enumerate(net.power)))


def all_among(theta, others):
    """Whether each row of phases is one of the others, but for a common rotation."""
    overlap = np.abs(np.exp(1j * theta) @ np.exp(-1j * others).T)
    return bool((overlap.max(axis=1) > theta.shape[1] - 1e-9).all())
