import networkx as nx
import numpy as np
import pytest
from oracles import (
    NINE,
    check_points,
    complete_graph,
    complete_graph_fold,
    count_at,
    grid,
    incidence,
    reference,
)

import contkur as ck


@pytest.mark.parametrize(("name", "case"), reference("grid_limits").items())
def test_grid_limits(name, case):
    net = grid(name)
    ds = ck.follow(net)
    assert ds.K_critical.item() == pytest.approx(case["K_critical"], rel=1e-9)
    theta = ck.phases(ds)
    for phases, K in zip(theta.values, theta.coupling.values, strict=True):
        assert np.abs(net.velocity(phases, K)).max() < 1e-10 * K * np.median(np.abs(net.weight))
    if net.n_nodes <= 300:
        check_points(ck.follow(net, spectrum=True))


def test_a_series_capacitor_makes_the_operating_state_a_saddle():
    ds = ck.follow(grid("case300"))
    assert ds.n_unstable.values[0, 0] == 1
    assert ds.N.values.tolist() == [0]
    assert "negative weight" in ds.attrs["notes"]


def test_a_bridge_folds_at_a_right_angle():
    graph = nx.Graph([("a", "b", {"weight": 2.0}), ("b", "c", {"weight": 0.25})])
    ds = ck.diagram(ck.from_networkx(graph, power={"a": 1.0, "b": -0.5, "c": -0.5}))
    assert ds.K_critical.item() == pytest.approx(2.0, rel=1e-13)
    assert (ds.event_kind.item(), ds.event_edge.item()) == ("fold", 1)
    assert ds.event_angle.item() == pytest.approx(np.pi / 2, abs=1e-11)
    assert ds.attrs["completeness"] == "all"
    assert ck.phases(ds).node.values.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("n", [2, 3, 6, 130])
def test_tied_bridges_go_together(n):
    net = ck.from_networkx(nx.path_graph(n), power=[1, *[0] * (n - 2), -1])
    ds = ck.diagram(net)
    assert ds.K_critical.item() == pytest.approx(1.0, rel=1e-12)
    assert ds.event_multiplicity.values.tolist() == [n - 1]
    assert ds.n_unstable.values[0, -1] == n - 1
    assert [ck.stable_states(net, K).sizes["state"] for K in (0.999, 1.001)] == [0, 1]
    check_points(ds)


@pytest.mark.parametrize("gap", [1e-4, 1e-8, 1e-11, 1e-14])
def test_nearly_tied_bridges(gap):
    ds = ck.follow(ck.from_networkx(nx.path_graph(3), power=[1, gap, -1 - gap]))
    assert ds.K_critical.item() == pytest.approx(1 + gap, rel=1e-12)
    check_points(ds)


def test_a_phase_shifter_in_a_loop_acts_as_flux():
    graph = nx.cycle_graph(9, create_using=nx.DiGraph)
    graph.add_edge(0, "leaf")
    net = ck.from_networkx(
        graph, power=[*NINE, 0], shift={e: 0.6 * np.pi * (e == (3, 4)) for e in graph.edges}
    )
    expected = [b["K_critical"] for b in reference("uniform_rings")[2]["branches"]]
    np.testing.assert_allclose(ck.critical_couplings(net), expected, rtol=1e-12)
    followed = [ck.follow(net, winding=q).K_critical.item() for q in (-1, 0, 1, 2)]
    np.testing.assert_allclose(followed, expected, rtol=1e-12)


@pytest.mark.parametrize("n", [4, 12, 60])
def test_complete_graph_diagram(n):
    power = [-3, -1, 1, 3] if n == 4 else np.random.default_rng(n).normal(size=n)
    ds = ck.diagram(complete_graph(power), budget=200)
    assert ds.K_critical.item() == pytest.approx(complete_graph_fold(power), rel=1e-11)
    check_points(ds)


def test_complete_graph_of_500():
    power = np.random.default_rng(0).uniform(-1, 1, 500)
    ds = ck.follow(complete_graph(power), overshoot=0.01)
    assert ds.K_critical.item() == pytest.approx(complete_graph_fold(power), rel=1e-11)


@pytest.mark.parametrize("link", ["node", "bridge"])
@pytest.mark.parametrize("second", [[0.3, -0.5, 0.4, 0.1, -0.3], NINE], ids=["other", "twin"])
def test_independent_cycles_multiply(link, second):
    graph = nx.disjoint_union(nx.cycle_graph(9), nx.cycle_graph(len(second)))
    power = dict(enumerate([*NINE, *second]))
    if link == "bridge":
        graph.add_edge(0, 9)
    else:
        graph = nx.contracted_nodes(graph, 0, 9, store_contraction_as=None)
        power[0] += power.pop(9)
    net = ck.from_networkx(graph, power=power)
    ds, parts = ck.diagram(net), [ck.diagram(ck.ring(p)) for p in (NINE, second)]
    steps = np.union1d(*(part.K.values[1:] for part in parts))
    for K in [*steps * (1 - 1e-9), *steps * (1 + 1e-9)]:
        product = count_at(parts[0], K) * count_at(parts[1], K)
        assert count_at(ds, K) == ck.stable_states(net, K).sizes["state"] == product
    assert ds.attrs["completeness"] == "all"
    check_points(ds)


@pytest.mark.parametrize(("name", "count", "past"), [("case30", 5, 3), ("case57", 9, 8)])
@pytest.mark.filterwarnings("ignore:the reference bus", "ignore:the proof for a block")
def test_loop_flow_states_of_grids(name, count, past):
    net = grid(name)
    states = ck.stable_states(net, 1.0)
    assert states.sizes["state"] >= count
    assert (np.abs(states.angle).max("edge") > np.pi / 2).sum() >= past
    assert (states.lambda2 < 0).all()
    assert len(np.unique(states.winding, axis=0)) == states.sizes["state"]
    # Any two states differ by a flow without sources, that is, by loop flows.
    flow = net.weight * np.sin(states.angle.values)
    assert np.abs((flow[1:] - flow[0]) @ incidence(net).T).max() < 1e-10
    assert np.abs(flow[1:] - flow[0]).max(axis=1).min() > 0.1


def test_without_proof_or_search_a_cohesive_window_is_found(monkeypatch):
    # The window of the ring in `test_weighted_loops`, with a chord too weak to matter.
    case = reference("weighted_rings")[0]
    graph = nx.cycle_graph(11)
    weight = {(k, (k + 1) % 11): w for k, w in enumerate(case["weight"])}
    nx.add_path(graph, [7, "x", 8])
    weight |= {(7, "x"): 1e-3, ("x", 8): 2e-3}
    net = ck.from_networkx(graph, [*(case["power"] - np.mean(case["power"])), 0], weight)
    monkeypatch.setattr("contkur.states.proof.attempt.MOST_LOOPS", 0)
    monkeypatch.setattr("contkur.states.blocks.search_all_couplings", lambda *_, **__: None)
    ds = ck.diagram(net)
    assert ds.attrs["completeness"] == "cohesive"
    assert count_at(ds, [2.5, 4.5, 10]) == [1, 2, 1]


def test_a_lattice_stays_within_its_budget_and_says_so():
    graph = nx.hexagonal_lattice_graph(6, 6)
    power = np.random.default_rng(0).uniform(-0.1, 0.1, len(graph))
    ds = ck.diagram(ck.from_networkx(graph, power), max_branches=5, budget=100)
    assert (ds.sizes["branch"], ds.attrs["completeness"]) == (5, "partial")
    assert "max_branches=5" in ds.attrs["notes"]
    assert "budget=100" in ds.attrs["notes"]
    assert (ds.winding[0] == 0).all()
    assert ds.node.values[0] == (0, 0)


def test_a_vanishing_pivot_does_not_spoil_the_sparse_count():
    from contkur.network.laplacian import GroundedLaplacian

    net = ck.ring(np.zeros(150))
    conductance = np.ones((1, 150))
    conductance[0, [10, 40, 90]] = -1
    stiffness = GroundedLaplacian(net)
    assert not stiffness.dense
    matrix = (incidence(net) * conductance) @ incidence(net).T
    assert stiffness.negative(conductance) == (np.linalg.eigvalsh(matrix) < -1e-9).sum() == 3
