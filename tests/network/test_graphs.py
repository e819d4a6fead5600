import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from contkur.errors import InputError
from contkur.network.graphs import from_networkx


def triangle(kind=nx.Graph, **attributes):
    graph = kind()
    graph.add_nodes_from([("a", {"power": 2}), ((0, 1), {"power": -1.5}), (7, {"power": -0.5})])
    graph.add_edges_from([("a", (0, 1)), ((0, 1), 7), (7, "a")], **attributes)
    return graph


def test_attributes_and_labels():
    net = from_networkx(triangle(weight=2, colour="red"))
    assert net.nodes.tolist() == ["a", (0, 1), 7]
    assert net.power.tolist() == [2, -1.5, -0.5]
    assert (net.weight.tolist(), net.shift.tolist()) == ([2] * 3, [0] * 3)
    assert from_networkx(triangle(weight=2), weight=None).weight.tolist() == [1] * 3
    assert from_networkx(triangle(b=3), 0, "b").weight.tolist() == [3] * 3


@pytest.mark.parametrize(
    "power", [[1, 0, -1], {2: -1, 0: 1, 1: 0}, pd.Series([-1, 1, 0], index=[2, 0, 1])]
)
def test_forms_of_power(power):
    assert from_networkx(nx.path_graph(3), power).power.tolist() == [1, 0, -1]


def test_mappings_either_way_round():
    weight, shift = {(1, 0): 2, (1, 2): 3, (2, 1): 3}, {(1, 0): 0.1, (1, 2): 0.2, (2, 1): -0.2}
    net = from_networkx(nx.path_graph(3), 0, weight, shift=shift)
    assert (net.weight.tolist(), net.shift.tolist()) == ([2, 3], [-0.1, 0.2])


def test_multigraph_adds_phasors():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 1)])
    net = from_networkx(graph, 0, {(0, 1, 0): 1, (1, 0, 1): 2, (1, 1): 5}, shift=[0.3, -0.1, 0])
    assert_allclose(net.weight * np.exp(1j * net.shift), [np.exp(0.3j) + 2 * np.exp(-0.1j)])


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_directed(kind):
    graph = triangle(kind, weight=2, shift=0.1)
    graph.add_edge(7, (0, 1), weight=2, shift=-0.1)
    net = from_networkx(graph)
    assert (net.source.tolist(), net.target.tolist()) == ([0, 1, 2], [1, 2, 0])
    assert (net.weight.tolist(), net.shift.tolist()) == ([2] * 3, [0.1] * 3)


@pytest.mark.parametrize(("weight", "shift"), [(3, -0.1), (2, 0.1), (0, -0.1)])
def test_unequal_directions(weight, shift):
    graph = triangle(nx.DiGraph, weight=2, shift=0.1)
    graph.add_edge("a", 7, weight=weight, shift=shift)
    with pytest.raises(InputError, match=r"disagree: 'a' → 7"):
        from_networkx(graph)


def test_undirected_shift_attribute_warns():
    with pytest.warns(UserWarning, match="which way round"):
        assert from_networkx(triangle(shift=0.1)).shift.tolist() == [0.1] * 3


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.path_graph(3), {}, "no node has the attribute 'power'.*power=0"),
        (triangle(Weight=2), {}, "'Weight' meant"),
        (triangle(wieght=2), {}, "'wieght' meant"),
        (triangle(phase_shift=2), {}, "'phase_shift' meant"),
        (triangle(weight=2), {"weight": "b"}, "no edge has the attribute 'b'"),
        (triangle(weight="2"), {}, "weight of edge .* must be numeric"),
        (triangle(weight=1j), {}, "complex"),
        (triangle(weight=np.nan), {}, "weight of edge .* finite"),
        (nx.Graph([(0, 1, {"weight": 2}), (1, 2)]), {"power": 0}, r"edge \(1, 2\) has no"),
        (triangle(), {"power": {"a": 1, 7: 0}}, r"node \(0, 1\) has no"),
        (triangle(), {"power": {"z": 1}}, "unknown node 'z'"),
        (triangle(), {"power": [1, 2]}, "2 values where 3"),
        (triangle(), {"power": None}, "numeric"),
        (triangle(), {"weight": {("a", "z"): 1}}, "unknown edge"),
        (triangle(), {"weight": {("a", 7): 1}}, "has no 'weight'"),
        (nx.path_graph(2), {"power": 0, "shift": {(0, 1): 1, (1, 0): 1}}, "opposite"),
        (nx.Graph([(0, 1), (2, 3)]), {"power": 0}, "2 islands"),
        (nx.Graph(), {}, "at least two nodes"),
        (nx.DiGraph(), {}, "at least two nodes"),
        ([(0, 1)], {}, "networkx graph"),
    ],
)
def test_refusals(graph, options, message):
    with pytest.raises(InputError, match=message):
        from_networkx(graph, **options)


def test_island():
    graph = nx.Graph([(0, 1), (2, 3), (3, 4)])
    assert from_networkx(graph, 0, island=0).nodes.tolist() == [2, 3, 4]


def test_complete_graph():
    net = from_networkx(nx.complete_graph(500), np.arange(500), 1 / 500)
    assert net.n_edges == 500 * 499 // 2
