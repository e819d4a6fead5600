"""The symmetries that are found, and the lists of states that they close."""

import networkx as nx
import numpy as np
import pytest
from lattices import all_among, junction_array, regauged, reordered, torus
from oracles import eigenvalues

import contkur as ck
from contkur.problems.phases import PhaseProblem
from contkur.states.symmetry import Symmetries


def group_order(net):
    """Generic phases have one image for each symmetry."""
    problem = PhaseProblem(net)
    theta = np.random.default_rng(1).uniform(-3, 3, (1, net.n_nodes))
    return len(Symmetries(net).closed(problem, problem.pack(theta, 1.0), 10_000))


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.frucht_graph(),
        nx.heawood_graph(),
        nx.circulant_graph(13, [1, 5]),
        nx.complete_bipartite_graph(3, 4),
        nx.grid_2d_graph(3, 5),
        nx.random_regular_graph(3, 10, seed=3),
    ],
)
def test_the_group_is_that_of_networkx_with_the_mirror_image(graph):
    automorphisms = sum(1 for _ in nx.vf2pp_all_isomorphisms(graph, graph))
    net = regauged(reordered(ck.from_networkx(graph, 0), 0), 0)
    assert group_order(net) == 2 * automorphisms


RING = ck.ring(np.zeros(6))


@pytest.mark.parametrize(
    ("net", "order"),
    [
        (RING, 24),
        (RING.replace(weight=[1, 2] * 3), 12),
        (RING.replace(weight=[1, 1, 1, 1, 1, 1 + 1e-9]), 4),
        (RING.replace(weight=[1, 1, 1, 1, 1, -1]), 24),
        (RING.replace(shift=0.1), 12),
        (RING.replace(power=[1, -1] * 3), 12),
        (RING.replace(power=[1, -1] * 3, lag=0.1), 6),
        (RING.replace(lag=0.1), 12),
        (RING.replace(lag=0.1, inertia=[1, 0, 0, 0, 0, 0]), 2),
        (junction_array(4, 0), 4),
        (junction_array(4, 1 / 2), 4),
        (junction_array(4, 1 / 3), 2),
    ],
)
def test_every_term_of_the_model_limits_the_symmetries(net, order):
    net = regauged(net, 0)
    assert group_order(net) == order
    theta, symmetries = np.random.default_rng(0).uniform(-3, 3, net.n_nodes), Symmetries(net)
    for each in symmetries.generators + symmetries.sample:
        moved = each.sign * net.velocity(theta, 1.3)[each.nodes]
        np.testing.assert_allclose(net.velocity(each(theta), 1.3), moved, atol=1e-12)


def torus_images(theta, side):
    square = theta.reshape(-1, side, side)
    moved = -square, np.roll(square, 1, axis=1), square[:, ::-1], square.transpose(0, 2, 1)
    return np.concatenate(moved).reshape(-1, side**2)


def test_the_states_of_a_torus_are_closed_under_its_symmetries():
    """Release 1.0 found 12 of them, whose images number 393."""
    net = torus(8)
    states = ck.stable_states(net, 1.0, budget=4000)
    theta = states.theta.values
    assert len(theta) >= 393
    assert all_among(torus_images(theta, 8), theta)
    assert len(np.unique(np.cos(states.angle.values + 1).round(5), axis=0)) == len(theta)
    assert np.abs(net.velocity(theta, 1.0)).max() < 1e-10
    assert eigenvalues(net, states.angle.values).max() < -1e-6


def test_the_default_cap_parts_no_state_from_its_images(monkeypatch):
    monkeypatch.setattr("contkur.states.search.MOST_STATES", 200)
    with pytest.warns(ck.ContinuationWarning, match="max_branches=200"):
        theta = ck.stable_states(torus(9), 1.0, budget=500).theta.values
    assert 25 <= len(theta) <= 200
    assert all_among(torus_images(theta, 9), theta)


def stable_twists(n, weights):
    """The q whose decay rates, Σ w cos(2πqj/n)(1 − cos(2πmj/n)), are all positive."""
    j, w = np.array(list(weights.items())).T
    m = np.arange(1, n)[:, None]
    rates = [
        (w * np.cos(2 * np.pi * q * j / n) * (1 - np.cos(2 * np.pi * m * j / n))) for q in range(n)
    ]
    return np.flatnonzero([rate.sum(axis=1).min() > 1e-6 for rate in rates])


@pytest.mark.parametrize(
    ("n", "weights"),
    [
        (80, dict.fromkeys(range(1, 26), 1)),
        (210, {1: 1, 2: 1}),
        (65, {1: 1, 8: 1}),
        (60, {4: 1, 15: 0.5, 6: 0.3}),
        (70, {1: 1, 2: -0.4}),
    ],
)
def test_every_stable_twisted_state_of_a_circulant_graph_in_any_order(n, weights):
    graph = nx.empty_graph(n)
    graph.add_weighted_edges_from((i, (i + j) % n, w) for i in range(n) for j, w in weights.items())
    net = reordered(ck.from_networkx(graph, 0), n)
    twisted = 2 * np.pi * np.outer(stable_twists(n, weights), net.nodes.astype(int)) / n
    assert len(twisted) > 2
    found = ck.stable_states(net, 1.0, budget=1, max_branches=2000)
    assert all_among(twisted, found.theta.values)
    other = ck.stable_states(regauged(net, n), 1.0, budget=1, max_branches=2000)
    assert all_among(net.angles(twisted), other.angle.values)
