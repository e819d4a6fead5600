"""Where follow starts, and what it says of a closed curve."""

import networkx as nx
import numpy as np
import pytest
from lattices import junction_array, regauged, reordered
from oracles import NINE, minima

import contkur as ck
from contkur.problems.phases import PhaseProblem
from contkur.states.ground_state import is_lowest


@pytest.mark.parametrize(("side", "flux"), [(3, 1 / 2), (4, 1 / 2), (4, 1 / 3), (5, 1 / 4)])
def test_the_start_in_a_field_is_the_ground_state_in_any_gauge(side, flux):
    net = junction_array(side, flux)
    ds = ck.follow(net, at=1e7)
    start = net.angles(ds.theta.values[0, np.argmax(ds.coupling.values[0] == 1e7)])
    best = max(np.cos(angle).sum() for angle in minima(net, 1e7, starts=60))
    assert np.cos(start).sum() > best - 1e-5
    other = ck.follow(regauged(reordered(net, side), side))
    assert other.K_critical.item() == pytest.approx(ds.K_critical.item(), rel=1e-10)


def start_of(net):
    return net.angles(ck.phases(ck.follow(net.replace(power=0), spectrum=False)).values[0])


@pytest.mark.parametrize(
    ("side", "flux", "per_node"),
    [(8, 1 / 2, 2**0.5), (9, 1 / 3, 4 / 3), (8, 1 / 4, (1 + 3**0.5) / 2)],
)
def test_the_ground_state_of_a_periodic_array_has_the_known_energy(side, flux, per_node):
    """Σ cos Δ for each node has a closed form.

    The staircase at f = 1/q has 2/(q·sin(π/2q)). At f = 1/4 that is 1.307, and a lattice of
    vortices does better.
    """
    graph = nx.DiGraph()
    for x, y in np.ndindex(side, side):
        graph.add_edge((x, y), ((x + 1) % side, y), shift=0.0)
        graph.add_edge((x, y), (x, (y + 1) % side), shift=2 * np.pi * flux * x)
    angle = start_of(regauged(ck.from_networkx(graph, 0), 0))
    assert np.cos(angle).sum() / side**2 == pytest.approx(per_node, rel=1e-12)


def test_a_vortex_enters_a_large_array_while_the_state_without_one_is_still_cohesive():
    net = junction_array(10, 0.035)
    without = ck.follow(net, winding=0, spectrum=False)
    without = net.angles(ck.phases(without).values[0])
    assert np.abs(without).max() < np.pi / 2
    assert np.cos(start_of(net)).sum() > np.cos(without).sum() + 0.1


def test_only_the_lowest_state_passes_the_certificate():
    problem = PhaseProblem(ck.ring(np.zeros(9), weight=np.linspace(1, 1.1, 9), flux=0.4))
    states = ck.stable_states(problem.net, 1.0)
    lowest = [is_lowest(problem, problem.pack(theta[None], 0.0)) for theta in states.theta.values]
    assert len(lowest) == 4
    assert lowest == (states.q == 0).values.tolist()


def test_an_operating_state_that_shunts_keep_from_large_K():
    """The line carries sin Δ = 1/K − 2, which needs 1/3 < K < 1."""
    net = ck.from_networkx(nx.path_graph(2), [1, -1]).replace(shunt=[2, -2])
    ds = ck.follow(net)
    assert [ds.K_critical.item(), ds.K_upper.item()] == pytest.approx([1 / 3, 1], rel=1e-10)
    assert ds.N.values.tolist() == [0, 1, 0]


@pytest.mark.parametrize("flux", [-0.5, 0.5, 1.5])
@pytest.mark.parametrize("weight", [1.0, np.linspace(1, 2, 9)], ids=["equal", "unequal"])
def test_of_two_equal_starts_the_longer_lived_is_taken(flux, weight):
    net = ck.ring(NINE, weight=weight, flux=flux)
    both = ck.critical_couplings(net).sel(q=[int(flux - 0.5), int(flux + 0.5)]).values
    assert np.ptp(both) > 1e-3
    assert ck.follow(net).K_critical.item() == pytest.approx(both.min(), rel=1e-10)


def test_a_ground_state_that_is_marginal_without_load():
    """At K = ∞ the weak edge is at π, and its stiffness −1/2 just cancels that of the other two."""
    net = ck.ring([1, -0.3, -0.7], weight=[1, 1, 0.5], flux=0.5)
    expected = ck.critical_couplings(net).item()
    assert ck.follow(net).K_critical.item() == pytest.approx(expected, rel=1e-10)


def test_a_pi_junction_in_a_field_is_a_shift_of_pi():
    net = junction_array(4, 1 / 3)
    turned = np.arange(net.n_edges) == 5
    negative, shifted = (
        net.replace(weight=1 - 2 * turned),
        net.replace(shift=net.shift + np.pi * turned),
    )
    expected = ck.follow(shifted).K_critical.item()
    assert ck.follow(negative).K_critical.item() == pytest.approx(expected, rel=1e-10)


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
