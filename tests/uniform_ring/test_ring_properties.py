import networkx as nx
import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import check_points, count_at, is_among, ring_states
from scipy.integrate import solve_ivp

import contkur as ck

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
fluxes = st.sampled_from([0.0, 0.0, 0.5, 0.25]) | st.integers(-1000, 1000).map(lambda i: i / 997)


def powers(most):
    """Small integers make ties and symmetries; thousandths mostly do not."""
    coarse = st.lists(st.integers(-2, 2).map(float), min_size=3, max_size=most)
    fine = st.lists(st.integers(-1000, 1000).map(lambda i: i / 1000), min_size=3, max_size=most)
    return (coarse | fine).map(np.array)


def between_steps(ds):
    K = np.append(ds.K.values[1:], 10 * ds.K.values[-1] + 1)
    K = np.append(K[0] / 2, K)
    return np.sqrt(K[1:] * K[:-1])[K[1:] > 1.001 * K[:-1]]


@seeded
@given(powers(24), fluxes)
def test_count_rises_with_coupling_up_to_the_bound(power, flux):
    net, n = ck.ring(power, flux=flux), len(power)
    ds = ck.diagram(net)
    assert (np.diff(ds.N) > 0).all()
    assert ds.N[-1] == (np.abs(np.arange(-n, n) - flux) < n / 4).sum()
    assert flux or ds.N[-1] <= 2 * (n // 4) + 1
    np.testing.assert_allclose(ck.critical_couplings(net), ds.K_critical, rtol=1e-11)
    check_points(ds)


@seeded
@given(powers(14), fluxes)
def test_only_the_most_loaded_edge_of_a_stable_state_is_past_a_right_angle(power, flux):
    net = ck.ring(power, flux=flux)
    ds = ck.diagram(net)
    for branch in ds.branch.values:
        theta = ck.phases(ds, branch)
        stable = ds.n_unstable.values[branch, : len(theta)] == 0
        for angle in net.angles(theta[stable]):
            past = np.flatnonzero(np.cos(angle) < -1e-9)
            assert past.tolist() in ([], [np.argmax(np.abs(np.sin(angle)))])


@seeded
@given(powers(14), fluxes, st.integers(1, 13), st.integers(-50, 50))
def test_rotation_mirroring_and_a_constant_change_only_labels(power, flux, turn, constant):
    def ends(ds):
        stop = ds.event_K == ds.K_critical.values[ds.event_branch]
        return ds.K_critical.values, ds.event_kind.values[stop].tolist(), ds.q.values

    critical, kinds, q = ends(ck.diagram(ck.ring(power, flux=flux)))
    for other in np.roll(power, turn), power + constant:
        moved = ends(ck.diagram(ck.ring(other, flux=flux)))
        np.testing.assert_allclose(moved[0], critical, rtol=1e-9)
        assert (moved[1], moved[2].tolist()) == (kinds, q.tolist())
    mirrored = ends(ck.diagram(ck.ring(power[::-1], flux=-flux)))
    np.testing.assert_allclose(mirrored[0][::-1], critical, rtol=1e-9)
    assert (mirrored[1][::-1], (-mirrored[2][::-1]).tolist()) == (kinds, q.tolist())


def disguised(power, flux, seed):
    """The same ring as a graph: in another gauge, with nodes and edges in any order and sense."""
    n, rng = len(power), np.random.default_rng(seed)
    gauge = rng.uniform(-10, 10, n)
    shift = 2 * np.pi * (flux / n + rng.integers(-1, 2, n)) + gauge - np.roll(gauge, -1)
    graph = nx.DiGraph()
    graph.add_nodes_from((k, {"power": power[k]}) for k in rng.permutation(n).tolist())
    for k in rng.permutation(n).tolist():
        sense = rng.choice([1, -1])
        graph.add_edge(*(k, (k + 1) % n)[::sense], shift=sense * shift[k])
    return ck.from_networkx(graph)


@settings(seeded, max_examples=20)
@given(powers(14), fluxes, st.integers(0, 1000))
def test_a_gauge_and_the_order_of_nodes_change_no_state(power, flux, seed):
    plain, other = ck.ring(power, flux=flux), disguised(power, flux, seed)
    expected, ds = ck.diagram(plain), ck.diagram(other)
    assert "extreme_angle" in ds
    assert ds.N.values.tolist() == expected.N.values.tolist()
    np.testing.assert_allclose(ds.K, expected.K, rtol=1e-9)
    np.testing.assert_allclose(ck.critical_couplings(other), ds.K_critical, rtol=1e-9)
    assert sorted(ds.event_kind.values) == sorted(expected.event_kind.values)
    np.testing.assert_allclose(np.sort(ds.event_K), np.sort(expected.event_K), rtol=1e-9)
    check_points(ds)


@settings(seeded, max_examples=20)
@given(powers(14), fluxes, st.integers(0, 1000))
def test_the_operating_state_dies_at_one_coupling_in_any_gauge_or_mirror(power, flux, seed):
    expected = ck.follow(ck.ring(power, flux=flux), spectrum=False).K_critical
    for net in (
        disguised(power, flux, seed),
        ck.ring(power[::-1], flux=-flux),
        ck.ring(-power, flux=-flux),
        ck.ring(power, flux=flux - 3),
    ):
        np.testing.assert_allclose(ck.follow(net, spectrum=False).K_critical, expected, rtol=1e-9)


@settings(seeded, max_examples=25)
@given(powers(6), fluxes)
def test_enumerating_every_sheet_finds_the_same_states(power, flux):
    net = ck.ring(power, flux=flux)
    ds = ck.diagram(net)
    for K in between_steps(ds):
        expected, found = ring_states(net, K), ck.stable_states(net, K).angle.values
        assert count_at(ds, K) == len(expected) == len(found)
        assert all(is_among(angle, found, 1e-7) for angle in expected)


@settings(seeded, max_examples=15)
@given(powers(8), st.integers(0, 100))
def test_a_perturbed_state_returns_just_when_it_is_called_stable(power, seed):
    assume(np.ptp(power) > 0)
    net, rng = ck.ring(power), np.random.default_rng(seed)
    ds = ck.diagram(net)
    branch = rng.choice(ds.branch.values)
    theta, one = ck.phases(ds, branch), ds.sel(branch=branch)
    rate = (one.lambda2 / one.coupling).values
    for side in rate < -0.01, rate > 0.01:
        step = rng.choice(np.flatnonzero(side))
        state, K = theta.values[step], float(one.coupling[step])
        run = solve_ivp(
            lambda _, phases, K=K: net.velocity(phases, K) / K,
            (0, 15 / abs(rate[step])),
            state + 1e-4 * rng.standard_normal(len(power)),
            method="LSODA",
            rtol=1e-9,
            atol=1e-9,
        )
        returned = np.ptp(run.y[:, -1] - state) < 1e-5
        assert returned == (one.n_unstable[step] == 0)
