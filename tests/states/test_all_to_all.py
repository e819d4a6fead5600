"""Complete graphs: their one stable state, and the faster form of their equations."""

import networkx as nx
import numpy as np
import pytest
from lattices import regauged
from oracles import check_points, complete_graph, complete_graph_fold, is_among, minima

import contkur as ck
from contkur.engine.paths import correct_at_parameter
from contkur.problems.all_to_all import AllToAllProblem, phase_problem
from contkur.problems.phases import PhaseProblem
from contkur.states.all_to_all import has_one_stable_state


@pytest.mark.parametrize("n", [12, 104])
def test_equal_weights_have_one_state_above_the_fold_and_none_below(n):
    power = np.random.default_rng(n).normal(size=n)
    net, fold = complete_graph(power), complete_graph_fold(power)
    ds = ck.diagram(net, spectrum=False)
    assert (ds.completeness, ds.N.values.tolist()) == ("all", [0, 1])
    assert ds.K_critical.item() == pytest.approx(fold, rel=1e-10)
    for share, count in (1 - 1e-6, 0), (1 + 1e-6, 1), (5, 1):
        states = ck.stable_states(net, share * fold)
        assert (states.completeness, states.sizes["state"]) == ("all", count)


def test_random_starts_find_no_second_state():
    power = np.random.default_rng(0).normal(size=8)
    net, K = complete_graph(power), 1.05 * complete_graph_fold(power)
    (only,) = minima(net, K, starts=60)
    assert is_among(only, ck.stable_states(net, K).angle.values)


def test_the_argument_is_used_only_where_it_holds():
    net = complete_graph(np.arange(6.0))
    one_edge = np.arange(net.n_edges) == 7
    assert has_one_stable_state(net)
    assert has_one_stable_state(regauged(net, 0))
    for terms in (
        {"weight": 1 + 1e-9 * one_edge},
        {"shift": 0.1 * one_edge},
        {"weight": -1},
        {"lag": 0.1},
    ):
        assert not has_one_stable_state(net.replace(**terms))
    assert not has_one_stable_state(ck.from_networkx(nx.wheel_graph(6), 0))


@pytest.mark.parametrize("spread", [0.0, 0.9])
def test_the_form_in_phases_agrees_with_that_in_edges(spread):
    rng = np.random.default_rng(0)
    net = complete_graph(rng.normal(size=104))
    net = net.replace(weight=1 + spread * rng.uniform(-1, 1, net.n_edges))
    fast, plain = phase_problem(net), PhaseProblem(net)
    assert isinstance(fast, AllToAllProblem)
    u, border = rng.normal(size=(2, 4, 104)) * np.array([0.1, 1, 2, 9])[:, None]
    ours, theirs = (problem.linearize(u, border, np.arange(4)) for problem in (fast, plain))
    np.testing.assert_allclose(ours[:2], theirs[:2], rtol=1e-7, atol=1e-9)
    np.testing.assert_array_equal(ours.signature(np.arange(4)), theirs.signature(np.arange(4)))
    for margin in -0.2, 0.2:
        assert fast.unstable(u, margin).tolist() == plain.unstable(u, margin).tolist()
    for name in "length", "apply_metric", "largest_move", "mu":
        np.testing.assert_allclose(getattr(fast, name)(u), getattr(plain, name)(u), atol=1e-10)
    points = correct_at_parameter(plain, np.zeros((4, 104)), 1e-8)
    points.u, points.tangent = u, border
    np.testing.assert_allclose(fast.tests(points), plain.tests(points), atol=1e-10)


@pytest.mark.parametrize("power", [[1, -1] * 51, [1, *[0] * 100, -1], np.linspace(-1, 1, 102)])
def test_large_complete_graphs_with_equal_powers(power):
    ds = ck.follow(complete_graph(power), max_step=0.6)
    assert ds.K_critical.item() == pytest.approx(complete_graph_fold(power), rel=1e-10)
    check_points(ds.drop_vars("lambda2", errors="ignore"))
