"""Slopes of K_critical, against finite differences, the sum rules and closed forms."""

import networkx as nx
import numpy as np
import pytest
from oracles import NINE, grid, joined_cycles
from scipy.optimize import brentq
from swing_oracle import Swing

import contkur as ck

MODELS = {
    "plain": {},
    "losses": {"conductance": 0.15, "shunt": np.linspace(0, 0.02, 9)},
    "lag": {"lag": 0.2, "damping": np.linspace(0.5, 2, 9)},
    "slack": {"conductance": 0.1, "damping": [1, 1, np.inf, 1, 1, 1, 1, 1, 1]},
    "damping": {"damping": np.linspace(0.5, 2, 9)},
    "harmonic": {"interaction": lambda x: np.sin(x) - 0.2 * np.sin(2 * x)},
}


def mesh(seed=0):
    rng = np.random.default_rng(seed)
    net = ck.from_networkx(joined_cycles(5, 6), power=np.add(NINE, 0.1))
    return net.replace(weight=rng.uniform(0.7, 1.4, 10), shift=rng.uniform(-0.1, 0.1, 10))


def critical(net):
    return ck.follow(net, overshoot=0.01, spectrum=False).K_critical.item()


def check_differences(net, result, critical=critical, step=1e-5):
    """Compare along one random direction in each of the three."""
    slopes, rng = ck.sensitivity(result), np.random.default_rng(1)
    values = {"weight": net.weight, "shift": net.shift, "power": net.power + net.frequency}
    for name, value in values.items():
        way = step * rng.standard_normal(len(value))
        up, down = (critical(net.replace(**{name: value + side * way})) for side in (1, -1))
        measured = (up - down) / 2
        assert slopes[f"dK_d{name}"].values[0] @ way == pytest.approx(measured, rel=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_slopes_of_a_fold_match_finite_differences(model):
    net = mesh().replace(**MODELS[model])
    check_differences(net, ck.follow(net))


def test_slopes_of_a_hopf_point_match_finite_differences():
    terms = {"lag": 0.9, "damping": np.linspace(0.8, 1.3, 9), "inertia": 0.02}
    net = ck.ring(NINE).replace(**terms)
    ds = ck.follow(net, winding=1, overshoot=0.01)
    K = ds.K_critical.item()
    assert ds.event_kind.values[ds.event_K.values == K].tolist() == ["hopf"]
    theta = ds.theta.values[ds.coupling.values == K][0]

    def hopf_point(other):
        swing = Swing(other, **terms)

        def growth(K):
            return swing.eigenvalues(*swing.state(theta, K), K).real.max()

        return brentq(growth, 0.99 * K, 1.01 * K, xtol=1e-10)

    check_differences(net, ds, hopf_point, step=1e-4)


@pytest.mark.parametrize("make", [lambda: ck.diagram(ck.ring(NINE)), lambda: ck.diagram(mesh(1))])
def test_sum_rules_hold_on_every_branch(make):
    result = make()
    slopes = ck.sensitivity(result)
    K = result.K_critical.values
    assert len(K) > 1
    np.testing.assert_allclose(slopes.dK_dweight.values @ slopes.weight.values, -K, rtol=1e-9)
    np.testing.assert_allclose(slopes.dK_dpower.values @ slopes.power.values, K, rtol=1e-9)
    # A change of gauge, and a power common to all nodes, change nothing.
    incidence = ck.network_of(result).topology.incidence
    assert np.abs(incidence @ slopes.dK_dshift.values.T / K).max() < 1e-8
    assert np.abs(slopes.dK_dpower.sum("node") / K).max() < 1e-9
    last = ck.sensitivity(result.isel(branch=-1))
    assert last.branch.values.tolist() == [len(K) - 1]
    np.testing.assert_allclose(last.dK_dweight[0], slopes.dK_dweight[-1], rtol=1e-12)


def test_slopes_scale_with_the_units_of_a_grid():
    net = grid("case118")
    other = net.replace(weight=1e6 * net.weight, power=1e-3 * net.power)
    first, second = (ck.sensitivity(ck.follow(n, spectrum=False)) for n in (net, other))
    size = np.abs(first.dK_dweight).max().item()
    np.testing.assert_allclose(second.dK_dweight * 1e15, first.dK_dweight, atol=1e-8 * size)
    assert (first.dK_dweight * first.weight).sum() == pytest.approx(-first.K_critical.item())


def test_only_the_critical_bridge_of_a_tree_matters():
    net = ck.from_networkx(nx.path_graph(4), power=[1, 2, -2, -1], weight=2.0)
    slopes = ck.sensitivity(ck.follow(net))
    np.testing.assert_allclose(slopes.dK_dweight, [[0, -0.75, 0]], atol=1e-9)
    np.testing.assert_allclose(slopes.dK_dpower, [[0.25, 0.25, -0.25, -0.25]], atol=1e-9)
    np.testing.assert_allclose(slopes.dK_dshift, 0, atol=1e-9)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: ck.follow(ck.ring([1, 0, 0, -1, 0, 0], flux=0.2)), "tie"),
        (lambda: ck.follow(ck.from_networkx(nx.path_graph(3), power=[1, 0, -1])), "tie"),
        (lambda: ck.follow(ck.ring(np.zeros(5))), "K = 0"),
        (lambda: ck.follow(ck.ring(NINE), bounds=(5, None)), "bounds"),
    ],
)
def test_a_missing_slope_is_nan_with_a_note(make, reason):
    slopes = ck.sensitivity(make())
    assert all(slopes[f"dK_d{name}"].isnull().all() for name in ("weight", "shift", "power"))
    assert reason in slopes.attrs["notes"]


def test_slopes_are_saved_and_other_results_refused(tmp_path):
    slopes = ck.sensitivity(ck.follow(mesh()))
    ck.save(slopes, tmp_path / "slopes.nc")
    assert ck.load(tmp_path / "slopes.nc").identical(slopes)
    with pytest.raises(ck.InputError, match="diagram, follow"):
        ck.sensitivity(ck.critical_couplings(ck.ring(NINE)))


def test_the_corner_of_a_ring_has_slopes_unless_edges_tie():
    corner = ck.ring([1, 0.5, -1, -0.5])
    assert ck.follow(corner).event_kind.values.tolist() == ["branch_point"]
    check_differences(corner, ck.follow(corner))
    assert ck.sensitivity(ck.follow(ck.ring([1, 0, -1], flux=-0.3))).dK_dweight.isnull().all()
