"""Trees with an odd interaction, whose stable states are listed and not searched for."""

import networkx as nx
import numpy as np
import pytest
from oracles import count_at, incidence
from swing_oracle import Swing

import contkur as ck


def count_by_sampling(swing, K):
    """For each edge, count where its flow rises through the one that it must carry."""
    surplus = swing.P - K * swing.s
    surplus -= swing.d / swing.d.sum() * surplus.sum()
    flow = np.linalg.lstsq(incidence(swing.net), surplus / K)[0]
    excess = np.outer(swing.h(np.linspace(-np.pi, np.pi, 20_001) + 0.1), swing.w) - flow
    return np.prod(((excess[:-1] < 0) & (excess[1:] >= 0)).sum(axis=0))


@pytest.mark.parametrize("seed", range(8))
def test_the_count_is_proved_and_right(seed):
    rng, n = np.random.default_rng(seed), 4
    second, third = rng.normal(0, 0.7, 2)
    weight = rng.uniform(0.5, 2, n - 1) * rng.choice([1, 1, -1], n - 1)
    plain = ck.from_networkx(nx.random_labeled_tree(n, seed=seed), rng.normal(size=n), weight)
    swing = Swing(
        plain.replace(shift=rng.normal(size=n - 1)),
        interaction=lambda x: np.sin(x) + second * np.sin(2 * x) + third * np.sin(3 * x),
        shunt=rng.normal(0, 0.5, n) * (seed % 2),
        damping=rng.uniform(0.5, 2, n),
    )
    ds, couplings = ck.diagram(swing.net, overshoot=0.3), np.geomspace(0.1, 100, 25)
    assert ds.completeness == "all"
    assert count_at(ds, couplings) == [count_by_sampling(swing, K) for K in couplings]
    K = couplings[np.argmax(count_at(ds, couplings))]
    states = ck.stable_states(swing.net, K)
    assert (states.completeness, states.sizes["state"]) == ("all", count_by_sampling(swing, K))
    assert (states.lambda2 < 0).all()
    assert np.abs(swing.net.velocity(states.theta, K)).max() < 1e-11


def test_without_powers_and_under_a_cap():
    net = ck.from_networkx(nx.star_graph(3), 0).replace(interaction=lambda x: np.sin(2 * x))
    assert ck.diagram(net).N.item() == 2**3
    capped = ck.stable_states(net, 1, max_branches=3)
    assert (capped.sizes["state"], capped.completeness) == (3, "partial")
    assert np.abs(capped.angle).max("edge").min() < 1e-12


def test_a_flat_spot_of_the_interaction_leaves_it_unproved():
    net = ck.from_networkx(nx.path_graph(2), [1, -1])
    flat = net.replace(interaction=lambda x: np.sin(x) + np.sin(2 * x) / 2)
    assert ck.stable_states(flat, 2).completeness == "partial"
