"""States followed in a family's parameter, against closed forms and the equations themselves."""

import pickle

import networkx as nx
import numpy as np
import pytest
from family_oracle import events, small_mesh, spectra, values_at, with_line
from oracles import NINE, grid

import contkur as ck

THREE = [1, -0.3, -0.7]
TERMS = {
    "lag": lambda p: {"lag": p, "inertia": 0.5},
    "losses": lambda p: {"conductance": 2 * p, "damping": [1, np.inf, 1, 2, 1, 1, 1, 1]},
    "shunt": lambda p: {"shunt": p * np.arange(8), "damping": 1 + p * np.arange(8)},
    "harmonic": lambda p: {"interaction": lambda x: (1 - p) * np.sin(x) + p * np.sin(3 * x) / 3},
}


def flux(f):
    return ck.ring(THREE, flux=f)


@pytest.fixture(scope="module")
def closed_curve():
    return ck.vary(flux, 0, K=1)


@pytest.mark.parametrize("name", TERMS)
def test_points_and_events_meet_their_definitions(name):
    plain, terms = small_mesh(1), TERMS[name]
    K = 1.3 * ck.follow(plain.replace(**terms(0))).K_critical.item()
    ds = ck.vary(lambda p: plain.replace(**terms(p)), 0, K, bounds=(0, 1.5), overshoot=1)
    values = np.array(list(spectra(ds, plain, terms)))
    assert ((values.real > 1e-6).sum(axis=1) == ds.n_unstable.values[0]).all()
    np.testing.assert_allclose(ds.lambda2[0], values.real.max(axis=1), atol=1e-6)
    singular = ds.event_step.values[ds.event_kind != "boundary"]
    assert singular.size
    assert np.abs(values[singular].real).min(axis=1).max() < 1e-6


def test_a_fold_in_p_is_a_fold_in_K(closed_curve):
    ds = closed_curve
    assert ds.stop_reason.item() == "the curve is closed"
    critical = [ck.critical_couplings(flux(f)).sel(q=0).item() for f in events(ds, "fold")]
    assert critical == pytest.approx([1, 1], rel=1e-9)


def test_identical_oscillators_branch_at_a_quarter_turn_on_each_edge():
    ds = ck.vary(lambda f: ck.ring(np.zeros(5), flux=f), 0, K=2, bounds=(-2, 2))
    assert events(ds, "branch_point") == pytest.approx([-5 / 4, 5 / 4], abs=1e-9)
    assert ds.event_multiplicity.values.tolist() == [4, 4]


def test_inertia_brings_the_hopf_point_of_the_closed_form():
    n, lag, K = 7, 0.5, 3.0
    net, phi = ck.ring(np.zeros(n)).replace(lag=lag), 2 * np.pi / n
    limit = np.cos(lag) * np.cos(phi) * (1 - np.cos(phi)) / (2 * np.sin(lag) ** 2)
    limit /= K * np.sin(phi) ** 4
    ds = ck.vary(lambda m: net.replace(inertia=m), 0, K, winding=1, bounds=(0, 1.3 * limit))
    assert events(ds, "hopf") == pytest.approx([limit], rel=1e-8)


@pytest.mark.parametrize(
    "family",
    [with_line(ck.ring(THREE), 0), lambda w: ck.ring(THREE, [w, 1, 1])],
    ids=["replace", "ring"],
)
def test_an_outage_leaves_the_flows_of_a_chain(family):
    ds = ck.vary(family, 1, K=2, bounds=(0, 1))
    angle = ck.ring(THREE).angles(values_at(ds, "theta", [0])[0])
    assert np.sin(angle[1:]) == pytest.approx([-0.3 / 2, -1 / 2], abs=1e-9)


def test_a_bridge_folds_before_its_outage():
    chain = ck.from_networkx(nx.path_graph(3), [1, 0, -1], [1, 2])
    ds = ck.vary(with_line(chain, 0), 1, K=4, bounds=(0, 1))
    assert ds.event_kind.values.tolist() == ["fold"]
    assert ds.event_p.item() == pytest.approx(1 / 4, rel=1e-10)


def test_the_load_of_a_large_grid_folds_at_its_margin():
    net = grid("case118")
    ds = ck.vary(lambda s: net.replace(power=s * net.power), 1, K=1, bounds=(1, None))
    assert events(ds, "fold")[0] == pytest.approx(1 / ck.follow(net).K_critical.item(), rel=1e-9)


@pytest.mark.parametrize(
    ("unit", "origin", "start"), [(1e-9, 0, 0), (-1e9, 0, 0.2), (1, 1e3, -0.3)]
)
def test_events_keep_their_place_in_any_units_and_from_any_start(unit, origin, start, closed_curve):
    ds = ck.vary(lambda p: flux((p - origin) / unit), origin + unit * start, K=1, spectrum=False)
    folds = np.sort((events(ds, "fold") - origin) / unit)
    assert folds == pytest.approx(np.sort(events(closed_curve, "fold")), abs=1e-9)


def test_events_do_not_depend_on_the_gauge_or_the_mirror():
    net, on_one_edge = ck.ring(NINE), 2 * np.pi * (np.arange(9) == 4)
    families = (
        lambda f: ck.ring(NINE, flux=f),
        lambda f: net.replace(shift=f * on_one_edge),
        lambda f: ck.ring(np.negative(NINE), flux=-f),
    )
    options = {"bounds": (-4, 4), "overshoot": 0.1, "spectrum": False}
    first, *others = (ck.vary(f, 0, K=2, **options) for f in families)
    assert len(events(first, "fold")) == 2
    for other in others:
        assert events(other, "fold") == pytest.approx(events(first, "fold"), abs=1e-9)


def test_the_family_is_called_only_inside_the_bounds():
    called = []
    ds = ck.vary(lambda f: called.append(f) or flux(f), 0.1, K=1, bounds=(0.1, 0.2), at=0.15)
    assert (min(called), max(called)) == (0.1, 0.2)
    assert {0.1, 0.15, 0.2} <= set(ds.p.values[0])


def test_what_was_computed_is_kept_where_the_family_raises():
    net = ck.ring(THREE)
    with pytest.warns(ck.ContinuationWarning, match="inertia must not be negative"):
        ds = ck.vary(lambda m: net.replace(inertia=m), 1, K=1, bounds=(-1, 2))
    assert (ds.p.min(), ds.p.max()) == pytest.approx((0, 2), abs=1e-6)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        (lambda p: ck.ring(THREE + [0] * (p > 0.5)), {}, "has the new node 3"),
        (
            lambda p: ck.from_networkx(nx.Graph([(0, 1), (int(p > 0.5), 2)]), THREE),
            {},
            r"lacks edge \(0, 2\)",
        ),
        (ck.ring(THREE), {}, "must be a function"),
        (lambda p: THREE, {}, "must return a Network"),
        (flux, {"K": 0.1}, "does not reach K = 0.1"),
        (flux, {"bounds": (1, 2)}, "outside the bounds"),
        (flux, {"theta": [0, 0, 0], "winding": 0}, "not both"),
    ],
)
def test_bad_input_is_named(family, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.vary(family, 0, **{"K": 2, "bounds": (0, 1)} | options)


def test_a_result_is_saved_and_pickled_without_its_family(tmp_path):
    ds = ck.vary(lambda f: flux(f).replace(lag=0.1), 0, K=1, bounds=(0, 1), overshoot=0.01)
    assert ds.event_kind.size
    ck.save(ds, tmp_path / "flux.nc")
    assert ck.load(tmp_path / "flux.nc").identical(ds)
    assert pickle.loads(pickle.dumps(ds)).identical(ds)
    assert ds.attrs["format_version"] == 2
    np.testing.assert_array_equal(ck.phases(ds), ds.theta[0])
