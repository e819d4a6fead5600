"""Branches of the whole swing equation, against closed forms and integration in time."""

import networkx as nx
import numpy as np
import pytest
from lattices import junction_array
from oracles import NINE, count_at, events_of, reference
from swing_oracle import INTERACTIONS, Swing, random_swing, same_phases

import contkur as ck
from contkur.network import stability


def reference_swing(case):
    terms = {k: INTERACTIONS[v] if k == "interaction" else v for k, v in case["model"].items()}
    return Swing(ck.ring(case["power"]), **terms)


def kind_at(ds, branch, K):
    events = events_of(ds, branch)
    return events.event_kind.values[events.event_K.values == K].item()


@pytest.mark.parametrize("case", reference("wider_model"), ids=lambda case: case["name"])
def test_reference_models(case):
    net, K = reference_swing(case).net, case["K_probe"]
    ds = ck.diagram(net)
    assert ds.completeness == ("all" if case["name"] == "unequal damping" else "partial")
    for known in case["branches"]:
        found = ds.sel(q=known["q"])
        assert found.K_critical.item() == pytest.approx(known["K_critical"], rel=1e-10)
        assert found.K_upper.item() == pytest.approx(known.get("K_upper", np.inf), rel=1e-10)
        assert kind_at(ds, found.branch.item(), found.K_critical.item()) == known["end"]
        if "upper_end" in known:
            assert kind_at(ds, found.branch.item(), found.K_upper.item()) == known["upper_end"]
        if "lambda2" in known:
            one = ck.follow(net, winding=known["q"], at=K).isel(branch=0)
            point = one.isel(step=np.argmax(one.coupling.values == K))
            assert point.lambda2.item() == pytest.approx(known["lambda2"], rel=1e-10)
            assert point.locked_frequency.item() == pytest.approx(known["frequency"], abs=1e-11)


@pytest.mark.parametrize(("n", "lag", "m", "d"), [(12, 0.3, 1.5, 0.7), (7, -0.9, 1e-6, 40.0)])
def test_twisted_states_with_lag_and_inertia_have_the_closed_form(n, lag, m, d):
    ds = ck.diagram(ck.ring(np.zeros(n)).replace(lag=lag, inertia=m, damping=d))
    assert ds.q.values.tolist() == [q for q in range(-n, n) if abs(q) < n / 4]
    twist, mode = 2 * np.pi * ds.q.values / n, 2 * np.pi / n
    pull, push = np.cos(lag) * np.cos(twist), np.sin(lag) * np.sin(twist)
    with np.errstate(divide="ignore"):
        hopf = d**2 * pull * (1 - np.cos(mode)) / (2 * m * (push * np.sin(mode)) ** 2)
    np.testing.assert_allclose(ds.K_upper, hopf, rtol=1e-9)
    assert (ds.K_critical == 0).all()
    assert count_at(ds, [hopf.min() / 2, 2 * hopf[hopf < np.inf].max()]) == [len(hopf), 1]
    frequency = -2 * ds.coupling * np.sin(lag) * np.cos(twist)[:, None] / d
    np.testing.assert_allclose(ds.locked_frequency, frequency, rtol=1e-12)
    # On the axis, λ = iω solves mλ² + dλ + Kσ = 0 with dω = K·|Im σ|.
    last = ds.isel(event=np.isin(ds.event_K, ds.K_upper))
    expected = 2 * last.event_K * np.abs(push[last.event_branch]) * np.sin(mode) / d
    assert last.event_kind.values.tolist() == ["hopf"] * (len(hopf) - 1)
    np.testing.assert_allclose(last.event_frequency, expected, rtol=1e-8)


@pytest.mark.parametrize("inertia", [0, 2])
def test_one_machine_on_a_lossy_line_to_a_slack(inertia):
    """The line takes at most g + √(w² + g²) from the machine."""
    net = ck.from_networkx(nx.path_graph(2), [1.5, 0], weight=2.0)
    ds = ck.diagram(net.replace(conductance=0.5, damping=[1, np.inf], inertia=inertia))
    assert ds.K_critical.item() == pytest.approx(1.5 / (0.5 + np.hypot(2, 0.5)), rel=1e-12)
    assert ds.event_kind.values.tolist()[:2] == ["boundary", "fold"]
    assert np.nanmax(np.abs(ds.locked_frequency)) == 0


def test_a_boundary_is_the_peak_of_the_interaction():
    """sin x − 0.2 sin 2x peaks where 0.8 cos²x − cos x − 0.4 = 0."""
    ds = ck.follow(ck.ring(NINE).replace(interaction=INTERACTIONS["second harmonic"]), winding=1)
    assert ds.event_kind[0] == "boundary"
    assert np.cos(ds.event_angle[0].item()) == pytest.approx((1 - np.sqrt(2.28)) / 1.6, rel=1e-10)


@pytest.mark.parametrize("seed", [0, 4, 7, 13, 20, 24, 28])
def test_random_models_against_scipy(seed):
    plain, terms = random_swing(seed)
    swing = Swing(plain, **terms)
    ds = ck.diagram(swing.net)
    for K in 1.3, 4.0:
        states = ck.stable_states(swing.net, K)
        assert count_at(ds, K) == states.sizes["state"]
        for theta in swing.stable_states(K, starts=30):
            assert any(same_phases(theta, found) for found in states.theta.values)
        for state in (states.isel(state=row) for row in range(states.sizes["state"])):
            point = state.theta.values, state.locked_frequency.item(), K
            assert np.abs(swing.mismatch(*point)).max() < 1e-10
            rightmost = swing.eigenvalues(*point).real.max()
            assert rightmost == pytest.approx(state.lambda2.item(), abs=1e-7)
    assert (ds.sizes["branch"] == 0) == (seed == 20)


@pytest.mark.parametrize(("K", "stable"), [(1.1, False), (1.45, True), (2.4, False)])
def test_stability_between_two_hopf_points_against_integration(K, stable):
    swing = Swing(ck.ring(NINE), lag=0.4, inertia=1.0, damping=0.8)
    ds = ck.follow(swing.net, winding=-1, at=K)
    point = ds.isel(branch=0, step=np.argmax(ds.coupling.values[0] == K))
    assert (point.n_unstable == 0) == stable
    duration = 5 / abs(point.lambda2.item())
    growth = swing.drift(point.theta.values, point.locked_frequency.item(), K, duration)
    assert growth < 0.1 if stable else growth > 10


def test_a_window_narrower_than_a_step_is_seen():
    plain, terms = random_swing(18)
    swing = Swing(plain, **terms | {"lag": np.random.default_rng(18).uniform(0.3, 1.1)})
    ds = ck.follow(swing.net, winding=1)
    assert ds.N.values.tolist() == [0, 1, 0]
    assert ds.K_upper.item() / ds.K_critical.item() < 1.02
    K = (ds.K_upper + ds.K_critical).item() / 2
    guess = ds.theta.values[0, np.argmax(ds.n_unstable.values[0] == 0)]
    assert swing.eigenvalues(*swing.state(guess, K), K).real.max() < 0


@pytest.mark.parametrize("seed", [5, 28])
def test_units_node_order_gauge_and_mirror_do_not_matter(seed):
    plain, terms = random_swing(seed)
    net, rng = plain.replace(**terms), np.random.default_rng(seed)
    expected = ck.diagram(net)
    power, weight, time = 1e5, 1e-4, 1e3
    order, gauge = rng.permutation(net.n_nodes), rng.uniform(-9, 9, net.n_nodes)
    graph = nx.DiGraph()
    graph.add_nodes_from(order)
    for edge, (one, other) in enumerate(zip(net.source, net.target, strict=True)):
        graph.add_edge(other, one, edge=edge)
    edge = [number for *_, number in graph.edges(data="edge")]
    # Reversing every edge and mirroring θ keeps α, and flips the sign of P and of what is even.
    changed = ck.from_networkx(
        graph, -power * (net.power + net.frequency)[order], weight=None
    ).replace(
        weight=weight * net.weight[edge],
        shift=(net.shift + gauge[net.source] - gauge[net.target])[edge],
        conductance=-weight * net.conductance[edge],
        lag=-net.lag[edge],
        inertia=power * time**2 * net.inertia[order],
        damping=power * time * net.damping[order],
    )
    found = ck.diagram(changed)
    assert found.N.values.tolist() == expected.N.values.tolist()
    assert len(found.N) > 3
    np.testing.assert_allclose(found.K, expected.K * power / weight, rtol=1e-9)


def test_an_interaction_with_two_wells_has_states_that_the_sine_lacks():
    """On a tree each edge rests by itself, near 0 or near π. The lag leaves it to the search."""
    net = ck.from_networkx(nx.path_graph(4), [0.1, 0.02, -0.05, -0.07])
    ds = ck.diagram(net.replace(interaction=lambda x: np.sin(x) + np.sin(2 * x), lag=0.01))
    assert (ds.N[-1], ds.completeness) == (2**3, "partial")


def test_every_stable_twist_of_a_lagged_ring_of_neighbours_is_found():
    """The modes of the twist q decay at cos β·Σ_j cos(2πqj/n)·(1 − cos 2πmj/n)."""
    n, reach = 40, np.array([1, 2])
    net = ck.from_networkx(nx.circulant_graph(n, reach.tolist()), 0).replace(lag=0.3)
    phase = 2 * np.pi * np.outer(np.arange(n), reach) / n
    twists = np.flatnonzero((np.cos(phase) @ (1 - np.cos(phase[1:])).T).min(axis=1) > 0)
    found = ck.stable_states(net, 1, budget=100).theta.values
    assert len(twists) > 5
    for q in twists:
        assert any(same_phases(theta, 2 * np.pi * q * net.nodes / n) for theta in found)


@pytest.mark.parametrize("kind", ["shared damping", "slack and inertia", "negative weight"])
def test_some_eigenvalues_agree_with_all(kind, monkeypatch):
    rng, graph = np.random.default_rng(1), nx.connected_watts_strogatz_graph(104, 4, 0.1, seed=1)
    damping, weight = rng.uniform(0.5, 2, 104), np.ones(208)
    damping[3] = 1 if kind == "shared damping" else np.inf
    weight[5] = -3 if kind == "negative weight" else 1
    net = ck.from_networkx(graph, rng.normal(size=104), weight).replace(
        conductance=0.1, damping=damping, inertia=0.01 * ("inertia" in kind) * (np.arange(104) % 2)
    )
    whole = ck.follow(net, overshoot=0.1)
    monkeypatch.setattr(stability, "DENSE_UP_TO", 10)
    part = ck.follow(net, overshoot=0.1)
    assert ["only some eigenvalues" in ds.notes for ds in (whole, part)] == [False, True]
    assert part.n_unstable.equals(whole.n_unstable)
    expected = np.nan * whole.lambda2 if kind == "negative weight" else whole.lambda2
    # At large K the slowest decay is that of a swing, whose eigenvalue is far from zero.
    slow = (whole.coupling[0] < (30 if "inertia" in kind else 1e3)).values
    assert slow.sum() > 5
    np.testing.assert_allclose(part.lambda2[0, slow], expected[0, slow], rtol=1e-6, atol=1e-8)


def test_a_cap_keeps_the_operating_state():
    net = junction_array(4, 1 / 3).replace(lag=0.1)
    capped = ck.diagram(net, max_branches=2, budget=100, overshoot=0.1)
    assert capped.K_critical.min().item() == pytest.approx(ck.follow(net).K_critical.item())


def test_a_saved_result_goes_on_and_joins(tmp_path):
    net = ck.ring(NINE).replace(
        lag=0.4, inertia=1, damping=0.8, shunt=0.01, interaction=INTERACTIONS["second harmonic"]
    )
    whole, part = ck.follow(net, winding=1), ck.follow(net, winding=1, bounds=(2, 200))
    ck.save(part, tmp_path / "part.nc")
    loaded = ck.load(tmp_path / "part.nc")
    assert loaded.identical(part)
    assert (loaded.format_version, ck.follow(ck.ring(NINE)).format_version) == (2, 1)
    rest = ck.resume(loaded)
    for ds in rest, ck.join([loaded, rest, whole]):
        np.testing.assert_allclose(ds.K, whole.K, rtol=1e-9)
        assert ds.N.values.tolist() == [0, 1, 0]
        assert (np.isfinite(ds.event_frequency) == (ds.event_kind == "hopf")).all()
    with pytest.raises(ck.InputError, match="different networks"):
        ck.join([whole, ck.follow(net.replace(lag=0.3))])
    with pytest.raises(ck.InputError, match="lost the variable 'lag'"):
        ck.network_of(whole.drop_vars("lag"))


def test_switching_where_three_equal_machines_part():
    swing = Swing(ck.from_networkx(nx.star_graph(3), [-3, 1, 1, 1]), lag=0.2, inertia=1)
    ds = ck.follow(swing.net)
    assert (ds.event_kind[0], ds.event_multiplicity[0]) == ("branch_point", 2)
    arms = ck.switch(ds, 0, overshoot=0.5)
    assert arms.sizes["branch"] == 6
    for point in (arms.isel(branch=branch, step=3) for branch in range(6)):
        theta = point.theta.values
        assert np.ptp(theta[1:]) > 1e-3
        mismatch = swing.mismatch(theta, point.locked_frequency.item(), point.coupling.item())
        assert np.abs(mismatch).max() < 1e-10


def test_a_sweep_takes_wider_models():
    cases = [case for case in reference("wider_model") if case["name"] in ("lossy", "lag")]
    ds = ck.sweep([reference_swing(case).net for case in cases])
    known = [[branch["K_critical"] for branch in case["branches"]] for case in cases]
    np.testing.assert_allclose(ds.K_critical, known, rtol=1e-10)
