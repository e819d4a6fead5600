"""The search where no proof finishes: what it finds, and what a cap keeps."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from lattices import junction_array, regauged, torus
from oracles import check_points, count_at, eigenvalues, is_among, minima

import contkur as ck
from contkur.problems.phases import PhaseProblem
from contkur.states.descent import is_new
from contkur.states.ranking import best_products
from contkur.states.windings import Windings


@pytest.fixture(autouse=True)
def without_the_proof(monkeypatch):
    monkeypatch.setattr("contkur.states.proof.attempt.MOST_LOOPS", 0)


def energy(angle):
    return (1 - np.cos(angle)).sum(axis=-1)


def test_the_search_finds_what_random_starts_do():
    net = junction_array(4, 1 / 3)
    found = ck.stable_states(net, 8.0, budget=600).angle.values
    expected = minima(net, 8.0, starts=100)
    assert len(expected) > 3
    assert all(is_among(angle, found) for angle in expected)
    assert eigenvalues(net, found).max() < 0


def test_a_cap_keeps_the_cohesive_states_and_then_the_lowest():
    net = torus(8, np.random.default_rng(0).uniform(-0.002, 0.002, 64))
    whole, capped = (
        ck.stable_states(net, 1.0, budget=400, max_branches=most).angle.values for most in (999, 12)
    )
    cohesive = np.abs(whole).max(axis=1) < np.pi / 2
    assert cohesive.sum() == 9 < len(capped) == 12 < len(whole)
    assert all(is_among(angle, capped) for angle in whole[cohesive])
    lowest = np.sort(energy(whole[~cohesive]))[:3]
    kept = np.sort(energy(capped[np.abs(capped).max(axis=1) > np.pi / 2]))
    assert kept == pytest.approx(lowest, abs=0.01)


def test_a_capped_diagram_has_the_ground_state_and_the_longest_lived():
    net = junction_array(4, 1 / 3)
    whole, capped = (ck.diagram(net, budget=400, max_branches=n, overshoot=0.1) for n in (999, 2))
    ground = ck.follow(net).K_critical.item()
    assert whole.sizes["branch"] > 10
    assert whole.K_critical.min() < 0.9 * ground
    assert np.sort(capped.K_critical) == pytest.approx(
        [whole.K_critical.min().item(), ground], rel=1e-9
    )
    assert "max_branches=2" in capped.notes
    assert count_at(capped, 1.001 * whole.K_critical.min().item()) == 1
    check_points(capped)


def test_a_state_is_found_where_random_starts_only_slip():
    """Stepping K with Newton's method keeps one state of this array down to K = 3.19993."""
    net = junction_array(8, 1 / 3)
    states = ck.stable_states(net, 3.6, budget=3000)
    assert states.sizes["state"] > 0
    assert np.abs(net.velocity(states.theta, 3.6)).max() < 1e-10
    assert eigenvalues(net, states.angle.values).max() < 0


def test_states_that_small_powers_leave_in_place_are_all_found():
    power = np.random.default_rng(0).uniform(-1e-3, 1e-3, 36)
    unloaded, loaded = (ck.stable_states(torus(6, p), 1.0, budget=1500) for p in (0, power))
    assert unloaded.sizes["state"] >= 27
    assert all(is_among(angle, loaded.angle.values, 0.02) for angle in unloaded.angle.values)


def test_the_cohesive_candidates_of_a_torus_are_its_twists_below_a_right_angle():
    net = regauged(torus(9), 0)
    windings = Windings(PhaseProblem(net).laplacian, net.shift)
    x, y = np.divmod(np.arange(81), 9)
    theta = np.array([2 * np.pi * (a * x + b * y) / 9 for a, b in product(range(-2, 3), repeat=2)])
    twists = torus(9).winding(theta) + np.rint(windings.flux)
    assert sorted(windings.cohesive_candidates(100).tolist()) == sorted(twists.tolist())


def test_the_best_products_are_those_of_least_sum():
    rng = np.random.default_rng(0)
    costs = [rng.random(size) for size in (7, 1, 12, 5)]
    chosen = best_products(costs, 20)
    sums = sum(values[column] for values, column in zip(costs, chosen.T, strict=True))
    assert sums == pytest.approx(sorted(map(sum, product(*costs)))[:20])


def test_states_are_told_apart_modulo_whole_turns():
    problem = PhaseProblem(ck.from_networkx(nx.path_graph(3), 0))
    theta = np.array([[0, np.pi, 1], [0, -np.pi - 1e-9, 1], [5, 5, 5], [0, 1e-3, 0], [0, 1e-3, 0]])
    u = problem.pack(theta, 0.0)
    known = problem.pack(np.array([[0, 2 * np.pi, -1e-9]]), 0.0)
    assert is_new(problem, u, known, 1e-6).tolist() == [True, False, False, True, False]
