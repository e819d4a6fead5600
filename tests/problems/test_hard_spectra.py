"""Stability in the wider model where eigenvalues are marginal, or too many to compute."""

import networkx as nx
import numpy as np
import pytest

import contkur as ck
from contkur.network import stability


@pytest.mark.parametrize("seed", range(4))
def test_a_long_lagged_ring_folds_where_all_eigenvalues_say(seed, monkeypatch):
    """Its Jacobian is far from normal, and is stable though its symmetric part is not."""
    net = ck.ring(np.random.default_rng(seed).normal(0, 0.05, 104)).replace(lag=0.1 * (seed + 1))
    whole = ck.follow(net, spectrum=False, overshoot=0.01)
    monkeypatch.setattr(stability, "DENSE_UP_TO", 10)
    part = ck.follow(net, spectrum=False, overshoot=0.01)
    assert part.K_critical.item() == pytest.approx(whole.K_critical.item(), rel=1e-8)


def test_the_first_hopf_point_of_a_large_ring_has_the_closed_form():
    n, lag, damping = 210, 0.4, 0.5
    ds = ck.follow(ck.ring(np.zeros(n)).replace(lag=lag, inertia=1, damping=damping), winding=5)
    assert ds.K_upper.item() == pytest.approx(hopf_coupling(n, 5, lag, damping), rel=1e-8)


@pytest.mark.parametrize("lag", [1e-3, 1e-4])
def test_a_hopf_point_all_but_at_infinity(lag):
    ds = ck.follow(ck.ring(np.zeros(8)).replace(lag=lag, inertia=1), winding=1)
    assert ds.K_upper.item() == pytest.approx(hopf_coupling(8, 1, lag, 1), rel=1e-5)


def hopf_coupling(n, q, lag, damping):
    twist, mode = 2 * np.pi * q / n, 2 * np.pi / n
    pull, push = np.cos(lag) * np.cos(twist), np.sin(lag) * np.sin(twist)
    return damping**2 * pull * (1 - np.cos(mode)) / (2 * (push * np.sin(mode)) ** 2)


@pytest.mark.parametrize("machines", [2, 3])
def test_equal_undamped_machines_are_the_limit_of_damped_ones(machines):
    """They can swing against each other for ever, which is no Hopf point."""
    star = ck.from_networkx(nx.star_graph(machines), [-machines] + [1] * machines)
    undamped, damped = (
        ck.follow(star.replace(damping=[1] + [d] * machines, inertia=1, conductance=0.1))
        for d in (0, 1e-7)
    )
    assert undamped.K_critical.item() == pytest.approx(damped.K_critical.item(), rel=1e-6)
    assert undamped.event_kind.values.tolist() == damped.event_kind.values.tolist()


def test_a_narrow_window_where_shunts_balance_the_powers():
    """Half the difference of the two equations is 1/K − 50 = sin Δ, whatever the losses."""
    net = ck.from_networkx(nx.path_graph(2), [-1, 1]).replace(shunt=[-50, 50], conductance=0.1)
    ds = ck.diagram(net)
    assert (ds.K_critical.item(), ds.K_upper.item()) == pytest.approx((1 / 51, 1 / 49), rel=1e-12)
