"""Weights that span many orders of magnitude, as on feeders with switches."""

import mpmath
import networkx as nx
import numpy as np
import pytest
from oracles import NINE, incidence

import contkur as ck
from contkur.network.laplacian import GroundedLaplacian


def feeder(seed, n):
    """A tree with switches or with weights of every size, and the K at which a line is full."""
    rng = np.random.default_rng(seed)
    parent = [max(0, node - rng.geometric(rng.choice([0.02, 0.5]))) for node in range(1, n)]
    decades = rng.choice([7, 9, 12])
    weight = 10 ** rng.uniform(0, decades if seed % 3 == 0 else 2, n - 1)
    weight[rng.random(n - 1) < rng.choice([0.05, 0.3, 0.8]) * (seed % 3 > 0)] = 10.0**decades
    power = -rng.uniform(0, 1, n).round(2) * (rng.random(n) < 0.7)
    power[0] -= power.sum()
    flow = power.copy()
    for node in range(n - 1, 0, -1):
        flow[parent[node - 1]] += flow[node]
    graph = nx.empty_graph(rng.permutation(n).tolist())
    graph.add_weighted_edges_from(zip(parent, range(1, n), weight, strict=True))
    return ck.from_networkx(graph, dict(enumerate(power))), (np.abs(flow[1:]) / weight).max()


@pytest.mark.parametrize("seed", range(48))
def test_a_feeder_folds_where_its_weakest_line_is_full(seed):
    net, fold = feeder(seed, [30, 125, 300, 1000][seed % 4])
    ds = ck.follow(net, spectrum=False)
    assert ds.K_critical.item() == pytest.approx(fold, rel=1e-12, abs=0)
    assert ds.event_kind[0] == "fold"
    assert abs(ds.event_angle[0].item()) == pytest.approx(np.pi / 2, abs=1e-8)


@pytest.mark.parametrize("terms", [{}, {"conductance": 0.1}], ids=["lossless", "lossy"])
@pytest.mark.parametrize("side", [5, 9])
@pytest.mark.parametrize("seed", range(3))
def test_switches_in_a_mesh_act_as_joined_nodes(seed, side, terms):
    """Split each node in two, with a switch of weight 1e13 between them."""
    rng, graph = np.random.default_rng(seed), nx.grid_2d_graph(side, side)
    power, weight = rng.normal(size=side**2), rng.uniform(0.5, 2, graph.number_of_edges())
    joined = ck.from_networkx(graph, power, weight).replace(**terms)
    split = nx.Graph()
    split.add_nodes_from((node, half) for node in graph for half in (0, 1))
    split.add_edges_from((((node, 0), (node, 1)) for node in graph), weight=1e13)
    for (one, other), value in zip(graph.edges, weight, strict=True):
        split.add_edge((one, rng.integers(2)), (other, rng.integers(2)), weight=value)
    net = ck.from_networkx(split, np.repeat(power / 2, 2))
    net = net.replace(**{name: value * (net.weight < 1e13) for name, value in terms.items()})
    expected, found = (ck.follow(n, spectrum=False, overshoot=0.1) for n in (joined, net))
    assert found.K_critical.item() == pytest.approx(expected.K_critical.item(), rel=1e-10)
    assert found.event_kind.values.tolist() == expected.event_kind.values.tolist()


def test_a_solve_keeps_its_digits_across_twenty_decades():
    rng, graph = np.random.default_rng(0), nx.petersen_graph()
    net = ck.from_networkx(graph, rng.normal(size=10), 10 ** rng.uniform(-10, 10, 15))
    laplacian = GroundedLaplacian(net)
    found = laplacian.differences(laplacian.relax(laplacian.power[None]))[0]
    with mpmath.workdps(60):
        B = mpmath.matrix(np.delete(incidence(net), laplacian.ground, axis=0))
        power = mpmath.matrix(np.delete(net.power, laplacian.ground))
        exact = B.T * mpmath.lu_solve(B * mpmath.diag(net.weight.tolist()) * B.T, power)
    np.testing.assert_allclose(found, np.array(exact.tolist(), float).ravel(), rtol=1e-9, atol=0)


@pytest.mark.parametrize("terms", [{}, {"lag": 0.2}])
@pytest.mark.parametrize("kind", ["boundary", "fold"])
def test_a_misplaced_event_is_not_reported(kind, terms, monkeypatch):
    """The root finder is made to return a point of the curve that is no event."""
    from contkur.engine import record

    net, locate = ck.ring(NINE, weight=np.linspace(1, 1.2, 9)).replace(**terms), record.locate_zeros

    def misplace(monitor, arcs, *rest):
        zeros, fraction = locate(monitor, arcs, *rest)
        wrong = zeros.singular == (kind == "fold")
        zeros.u[wrong] = arcs.start.u[wrong]
        return zeros, fraction

    assert kind in ck.follow(net).event_kind
    monkeypatch.setattr(record, "locate_zeros", misplace)
    with pytest.warns(ck.ContinuationWarning, match="could not be located"):
        ds = ck.follow(net)
    assert kind not in ds.event_kind
    assert ds.sizes["step"] > 3
