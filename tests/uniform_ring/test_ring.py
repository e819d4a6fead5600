import mpmath
import networkx as nx
import numpy as np
import pytest
from oracles import NINE, check_points, count_at, events_of, reference

import contkur as ck

# At a tie broken by 1e-10, rounding the powers moves K by 1e5 times as much.
NEAR_TIE = 2e-11
RINGS = pytest.mark.parametrize("case", reference("uniform_rings"), ids=lambda case: case["name"])


@RINGS
@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8 / 3])
def test_reference_branches(case, unit):
    net = ck.ring(np.array(case["power"]) * unit, flux=case["flux"])
    ds, direct = ck.diagram(net), ck.critical_couplings(net)
    assert ds.attrs["completeness"] == direct.attrs["completeness"] == "all"
    assert ds.q.values.tolist() == [branch["q"] for branch in case["branches"]]
    for branch in case["branches"]:
        one, critical = ds.sel(q=branch["q"]), branch["K_critical"] * unit
        np.testing.assert_allclose(one.K_critical, critical, rtol=1e-12)
        np.testing.assert_allclose(direct.sel(q=branch["q"]), critical, rtol=1e-12)
        events = events_of(ds, int(one.branch))
        first = events.isel(event=0)
        np.testing.assert_allclose(first.event_K, branch["K_boundary"] * unit, rtol=NEAR_TIE)
        assert first.event_edge == branch["edges"][0]
        if branch["side"] != "both":
            side = 1 if branch["side"] == "upper" else -1
            assert first.event_angle == pytest.approx(side * np.pi / 2, abs=1e-12)
        if branch["end"] == "fold":
            assert events.event_kind.values[:2].tolist() == ["boundary", "fold"]
            assert events.event_angle[1] == pytest.approx(branch["fold_angle"], abs=1e-9)
            at_boundary, at_fold = one.lambda2.values[events.event_step.values[:2]] / critical
            assert at_boundary < -1e-6
            assert abs(at_fold) < 1e-11
        else:
            assert first.event_kind == "branch_point"
            assert first.event_multiplicity == len(branch["edges"]) - 1
    check_points(ds)


@RINGS
def test_staircase_and_states_step_at_the_reference_couplings(case):
    net = ck.ring(case["power"], flux=case["flux"])
    ds = ck.diagram(net)
    critical = np.array([branch["K_critical"] for branch in case["branches"]])
    np.testing.assert_allclose(ds.K, [0, *np.unique(critical)], rtol=1e-12)
    boundary = ds.event_K.values[ds.event_kind == "boundary"]
    for K in [*critical * (1 - 1e-9), *critical * (1 + 1e-9), *boundary]:
        states = ck.stable_states(net, K)
        assert count_at(ds, K) == states.sizes["state"] == (critical < K).sum()
        assert np.abs(net.velocity(states.theta, K)).max(initial=0) < 1e-10 * K
        assert (states.lambda2 < 0).all()


@RINGS
def test_phases_as_unknowns_give_the_same_ends(case):
    net = ck.ring(case["power"], flux=case["flux"])
    for branch in case["branches"]:
        K = 2 * branch["K_boundary"]
        ds = ck.follow(net, theta=ck.stable_states(net, K).theta.sel(q=branch["q"]), K=K)
        assert ds.K_critical.item() == pytest.approx(branch["K_critical"], rel=1e-9)
        check_points(ds)


@pytest.mark.parametrize(("n", "count"), [(3, 1), (4, 1), (5, 3), (8, 3), (9, 5), (200, 99)])
def test_without_power_the_twisted_states_last_for_ever(n, count):
    net = ck.ring(np.full(n, 0.1))
    ds = ck.diagram(net)
    assert (ds.K.values.tolist(), ds.N.values.tolist()) == ([0], [count])
    assert (ds.K_critical == 0).all()
    assert (ck.critical_couplings(net) == 0).all()
    assert ck.stable_states(net, 1e-3).sizes["state"] == count
    assert ds.sizes["event"] == 0
    check_points(ds.isel(branch=slice(0, None, 49)))


@pytest.mark.parametrize(("n", "flux", "q"), [(5, 0.25, [0, 1]), (6, 0.5, [0, 1]), (3, 7.0, [7])])
def test_a_marginal_winding_number_is_left_out(n, flux, q):
    net = ck.ring(np.sin(np.arange(n)), flux=flux)
    assert ck.diagram(net).q.values.tolist() == q
    assert ck.stable_states(net, 1e6).q.values.tolist() == q


def fold_in_many_digits(power, flux, q):
    """Bisect for the fold of a branch that ends on the upper boundary."""
    with mpmath.workdps(50):
        power = [mpmath.mpf(p) for p in power]
        flow = np.cumsum([p - sum(power) / len(power) for p in power])
        share = sorted((flow - min(flow)) / (max(flow) - min(flow)))[:-1]

        def others(a, b):
            return [mpmath.asin(t * mpmath.sin(a) + (1 - t) * mpmath.sin(b)) for t in share]

        def bisect(rising, low, high):
            for _ in range(75):
                middle = (low + high) / 2
                low, high = (low, middle) if rising(middle) > 0 else (middle, high)
            return low

        def other_end(a):
            total = 2 * mpmath.pi * (q - mpmath.mpf(flux))
            return bisect(lambda b: a + sum(others(a, b)) - total, -mpmath.pi / 2, mpmath.pi - a)

        def inverse_sum(a):
            return 1 / mpmath.cos(a) + sum(1 / mpmath.cos(d) for d in others(a, other_end(a)))

        a = bisect(inverse_sum, mpmath.pi / 2, mpmath.pi / 2 + 1)
        return float((max(flow) - min(flow)) / (mpmath.sin(a) - mpmath.sin(other_end(a))))


def test_a_nearly_marginal_branch_keeps_its_digits():
    power, flux = [0.5, -0.25, 0.75, -1.0], 2.0**-20
    expected = fold_in_many_digits(power, flux, 1)
    assert expected > 1e10
    net = ck.ring(power, flux=flux)
    assert ck.diagram(net).K_critical.sel(q=1) == pytest.approx(expected, rel=1e-10)
    assert ck.critical_couplings(net).sel(q=1) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("above", [1e-3, 1e-5, 1e-7, 1e-9])
def test_the_symmetric_state_near_the_corner_is_counted_once(above):
    net = ck.ring([1, 2, 0, -1, 0, -1, -2, 0, 1, 0])
    assert ck.stable_states(net, 2 + above).q.values.tolist() == [0]


def test_a_branch_runs_back_toward_infinity_unstable():
    ds = ck.follow(ck.ring(NINE), winding=1)
    K, unstable = ds.coupling.values[0], ds.n_unstable.values[0]
    fold = int(ds.event_step[1])
    assert (np.diff(K[: fold + 1]) < 0).all()
    assert (np.diff(K[fold:]) > 0).all()
    assert unstable.tolist() == [0] * (fold + 1) + [1] * (len(K) - fold - 1)
    assert min(K[0], K[-1]) > 1000 * K[fold]
    assert ds.loop_flow.values[0, 0] == pytest.approx(np.sin(2 * np.pi / 9), abs=1e-3)


@pytest.mark.parametrize("max_step", [0.05, 0.2, 0.7])
def test_a_brief_visit_past_the_other_boundary_is_seen(max_step):
    # At zero flux, q = 0 ends in the corner; a little flux lets it graze the other boundary.
    ds = ck.follow(ck.ring([1, 1, 1, -1, -1, -1], flux=1e-7), max_step=max_step)
    assert ds.event_kind.values[:3].tolist() == ["boundary", "fold", "boundary"]
    assert ds.event_edge.values[:3].tolist() == [5, 5, 2]
    check_points(ds)


def test_the_operating_state_has_the_winding_number_nearest_the_flux():
    assert ck.follow(ck.ring(NINE, flux=0.7)).q.item() == 1


@pytest.mark.parametrize("flux", [0.5, -0.5, 7.5, -1e5 - 0.5])
@pytest.mark.parametrize("power", [NINE, NINE[::-1], [1, -0.3, -0.7]])
def test_at_half_integer_flux_the_operating_state_is_the_longer_lived(power, flux):
    net = ck.ring(power, flux=flux)
    both = [ck.follow(net, winding=flux + half).K_critical.item() for half in (-0.5, 0.5)]
    assert max(both) > 1.01 * min(both)
    assert ck.follow(net).K_critical.item() == min(both)


@pytest.mark.parametrize("power", [[0, 0, 0, 0], [1, 0, -1, 0]])
def test_of_two_operating_states_that_die_together_the_one_nearer_zero_is_taken(power):
    fluxes = [-1.5, -0.5, 0.5, 1.5]
    assert [ck.follow(ck.ring(power, flux=f)).q.item() for f in fluxes] == [-1, 0, 0, 1]


def test_a_graph_that_is_a_ring_takes_the_same_path():
    graph = nx.Graph()
    graph.add_nodes_from("abcdefghi")
    graph.add_edges_from(["cb", "ai", "de", "ab", "hi", "fe", "cd", "gf", "gh"], weight=2.0)
    ds = ck.diagram(ck.from_networkx(graph, power=NINE))
    assert "theta" not in ds
    np.testing.assert_allclose(2 * ds.K_critical, ck.diagram(ck.ring(NINE)).K_critical, rtol=1e-13)
    assert ds.q.values.tolist() == [-2, -1, 0, 1, 2]
    check_points(ds)


@pytest.mark.parametrize("n", [40, 101, 250])
def test_spectrum_of_larger_rings(n):
    power = np.random.default_rng(n).uniform(-1, 1, n)
    ds = ck.diagram(ck.ring(power), spectrum=True)
    check_points(ds.isel(branch=[0, ds.sizes["branch"] // 2, -2]))
    check_points(ck.follow(ck.ring(power), winding=3, spectrum=True))


def test_spectrum_of_a_symmetric_ring_with_double_eigenvalues():
    check_points(ck.diagram(ck.ring(np.tile([1.0, 0.0, -1.0, 0.0], 8))))
