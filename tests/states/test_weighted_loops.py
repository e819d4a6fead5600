import networkx as nx
import numpy as np
import pytest
from oracles import check_points, count_at, is_among, reference, ring_states

import contkur as ck
from contkur.states.loop import LoopStates

WINDOW = {
    "power": [0.2, 0, -0.5, -0.9, -1, 0.2, -0.6, 1, 1.6],
    "weight": [0.5, 0.4, 0.3, 1, 0.8, 1, 0.2, 0.4, 0.6],
}


def assert_matches_enumeration(net, most_past=1):
    ds = ck.diagram(net)
    assert ds.attrs["completeness"] == "all"
    steps = ds.K.values[1:]
    for K in [*steps * 0.999, *steps * 1.001, *np.geomspace(0.5, 100, 6)]:
        expected, states = ring_states(net, K, most_past), ck.stable_states(net, K)
        assert count_at(ds, K) == len(expected) == states.sizes["state"]
        assert all(is_among(angle, states.angle.values, 1e-7) for angle in expected)
    check_points(ds)
    return ds


@pytest.mark.parametrize("case", reference("weighted_rings"))
def test_reference_counts(case):
    net = ck.ring(case["power"], case["weight"])
    ds = ck.diagram(net)
    assert count_at(ds, case["K"]) == case["N"]
    assert [ck.stable_states(net, K).sizes["state"] for K in case["K"]] == case["N"]
    assert ds.attrs["completeness"] == "all"
    check_points(ds)


@pytest.mark.parametrize(("power_unit", "weight_unit"), [(1, 1), (1e8, 1), (1e-8, 1e6)])
def test_a_state_that_lives_in_a_window(power_unit, weight_unit):
    net = ck.ring(
        np.multiply(WINDOW["power"], power_unit), np.multiply(WINDOW["weight"], weight_unit)
    )
    ds, unit = ck.diagram(net), power_unit / weight_unit
    assert ds.N.values.tolist() == [0, 1, 2, 1]
    np.testing.assert_allclose(ds.K / unit, [0, 6.343742, 18.80128, 27.92962], rtol=3e-7)
    np.testing.assert_allclose(np.sort(ds.K_upper) / unit, [27.92962, np.inf], rtol=3e-7)
    folds = np.sort(ds.event_K[ds.event_kind == "fold"])
    assert len(folds) >= 3
    assert (np.diff(folds) > 1e-6 * folds[1:]).all()
    direct = ck.critical_couplings(net)
    assert direct.values.tolist() == ds.K_critical.values.tolist()
    assert direct.K_upper.values.tolist() == ds.K_upper.values.tolist()


@pytest.mark.parametrize("seed", range(16))
def test_random_rings_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 13)
    weight = np.exp(rng.uniform(-2, 0.7, n))
    assert_matches_enumeration(
        ck.ring(rng.uniform(-1, 1, n), weight, rng.choice([0, rng.random()]))
    )


@pytest.mark.parametrize(
    ("power", "weight", "flux"),
    [
        ([1, 0, 0, -1, 0, 0], [1, 1, 1, 2, 2, 2], 0),  # ties on both sides
        ([1, 1, 1, -1, -1, -1], [2, 2, 1, 2, 2, 1], 0),  # a corner of the domain
        ([1, -1, 0.3, -0.3], [1, 1, 1, 0.1], 0.5),  # a weak link held near π
        ([0, 0, 0, 0], [1, 1, 1, 0.1], 0.5),  # the same, exactly at π
        ([1, -0.7, -0.3], [2, 2, 1], 0.5),  # marginal at K = ∞ only
        ([0, 0, 0], [2, 2, 1], 0.5),  # marginal at every K
        ([0.4, -0.1, 0.3, -0.8, 0.2], [1, -0.7, 1.2, 0.9, 1], 0),  # a series capacitor
        ([0.4, -0.1, 0.3, -0.6], [1, 1, 1, 1 + 1e-9], 0.1),  # all but equal
    ],
)
def test_degenerate_rings_against_every_sheet(power, weight, flux):
    assert_matches_enumeration(ck.ring(power, weight, flux), most_past=None)


def test_a_loop_with_trees_on_it_is_cut_off_by_its_bridges():
    graph = nx.cycle_graph(9)
    nx.set_edge_attributes(
        graph, {(k, (k + 1) % 9): w for k, w in enumerate(WINDOW["weight"])}, "weight"
    )
    graph.add_edge(0, 9, weight=0.01)
    ds = ck.diagram(ck.from_networkx(graph, power=[0.0, *WINDOW["power"][1:], 0.2]))
    np.testing.assert_allclose(ds.K, [0, 20, 27.92962], rtol=3e-7)
    assert ds.N.values.tolist() == [0, 2, 1]
    assert ds.attrs["completeness"] == "all"
    check_points(ds)


@pytest.mark.parametrize("case", reference("weighted_rings")[:3])
def test_windows_are_found_without_help_from_unstable_stretches(case):
    ds = ck.diagram(ck.ring(case["power"], case["weight"]), overshoot=1e-6)
    assert count_at(ds, case["K"]) == case["N"]


def test_a_count_that_the_branches_miss_is_not_called_complete(monkeypatch):
    real = LoopStates.count
    monkeypatch.setattr(LoopStates, "count", lambda self, mu: real(self, mu) + 1)
    with pytest.warns(ck.ContinuationWarning, match="do not match"):
        assert ck.diagram(ck.ring(**WINDOW)).attrs["completeness"] == "partial"
