"""Where follow starts, and what it says of a closed curve."""

import networkx as nx
import numpy as np
import pytest
from oracles import NINE, minima

import contkur as ck


def junction_array(side, flux):
    """A square array with this flux through each cell, and a current from left to right."""
    graph = nx.DiGraph(list(nx.grid_2d_graph(side, side).edges))
    shift = {(a, b): 2 * np.pi * flux * a[0] * (a[0] == b[0]) for a, b in graph.edges}
    power = {(x, y): float(x == 0) - (x == side - 1) for x, y in graph}
    return ck.from_networkx(graph, power, shift=shift)


@pytest.mark.parametrize(("side", "flux"), [(3, 1 / 2), (4, 1 / 2), (4, 1 / 3), (5, 1 / 4)])
def test_the_start_in_a_field_is_the_ground_state_in_any_gauge(side, flux):
    net, rng = junction_array(side, flux), np.random.default_rng(side)
    ds = ck.follow(net, at=1e7)
    start = net.angles(ds.theta.values[0, np.argmax(ds.coupling.values[0] == 1e7)])
    best = max(np.cos(angle).sum() for angle in minima(net, 1e7, starts=60))
    assert np.cos(start).sum() > best - 1e-5
    gauge, turns = rng.uniform(-3, 3, net.n_nodes), rng.integers(-2, 3, net.n_edges)
    other = net.replace(shift=net.shift + gauge[net.source] - gauge[net.target] + 2 * np.pi * turns)
    assert ck.follow(other).K_critical.item() == pytest.approx(ds.K_critical.item(), rel=1e-10)


@pytest.mark.parametrize("flux", [-0.5, 0.5, 1.5])
def test_of_two_equal_starts_the_longer_lived_is_taken(flux):
    net = ck.ring(NINE, weight=np.linspace(1, 2, 9), flux=flux)
    both = ck.critical_couplings(net).sel(q=[int(flux - 0.5), int(flux + 0.5)]).values
    assert np.ptp(both) > 0.01
    assert ck.follow(net).K_critical.item() == pytest.approx(both.min(), rel=1e-10)


def test_a_line_of_weight_zero_is_out_of_service():
    ds = ck.follow(ck.ring(NINE).replace(weight=[1, 1, 1, 0, 1, 1, 1, 1, 1]))
    flow = np.cumsum(NINE)
    assert ds.K_critical.item() == pytest.approx(np.abs(flow - flow[3]).max(), rel=1e-12)
    assert 3 not in ds.event_edge


def test_a_closed_curve_knows_both_ends_of_its_stable_stretch():
    """The two folds were found by stepping K with Newton's method."""
    net = ck.from_networkx(nx.dodecahedral_graph(), np.random.default_rng(4).normal(size=20))
    theta = [0, 0.28, 1.17, 1.3, 1.48, 1.63, 1.22, 1.09, -0.18, -1.22]
    theta += [-1.17, -2.51, -3.06, -2.87, 1.95, 2.21, 2.24, 2.08, 2.09, 1.03]
    ds = ck.follow(net, theta=theta, K=2.927)
    assert ds.stop_reason.item() == "the curve is closed"
    assert [ds.K_critical.item(), ds.K_upper.item()] == pytest.approx([2.787231, 3.12197], abs=1e-5)
