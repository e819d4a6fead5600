"""Curves of folds of networks, against K_critical at each p and the equations themselves."""

import networkx as nx
import numpy as np
import pytest
from family_oracle import events, small_mesh, spectra, values_at, with_line
from oracles import NINE, grid

import contkur as ck

TERMS = {
    "lag and inertia": lambda p: {"lag": p, "inertia": 1.0},
    "losses": lambda p: {"conductance": p, "shunt": 0.1 * p * np.arange(9)},
    "slack": lambda p: {"conductance": p, "damping": [1, np.inf, 1, 2, 1, 1, 1, 1, 1]},
    "damping": lambda p: {"lag": 0.3, "damping": 1 + p * np.arange(9)},
    "interaction": lambda p: {"interaction": lambda x: np.sin(x) + p * np.sin(2 * x + p)},
}


def flux(f):
    return ck.ring(NINE, flux=f)


def critical(family, at, **start):
    return [ck.follow(family(p), overshoot=0.01, **start).K_critical.item() for p in at]


@pytest.fixture(scope="module")
def with_cusp():
    return ck.fold_curve(with_line(ck.ring(NINE), 0), 1, bounds=(0, 1))


def test_the_curve_is_the_critical_coupling_at_every_flux():
    q = 1
    at = q + np.linspace(-2.2, 2.2, 23)
    ds = ck.fold_curve(flux, 0, winding=q, at=at)
    expected = [ck.critical_couplings(flux(f)).sel(q=q).item() for f in at]
    np.testing.assert_allclose(values_at(ds, "coupling", at), expected, rtol=1e-9)
    # At the corner of D the edge of the least flow takes over from that of the largest.
    flow = np.cumsum(NINE)
    assert set(ds.critical_edge.values[0]) == {np.argmax(flow), np.argmin(flow)}
    assert ds.stop_reason.item() == "K grows without bound"
    assert ds.p.values[0, [0, -1]] == pytest.approx([q - 9 / 4, q + 9 / 4], abs=2e-3)
    assert not ds.event_kind.size
    assert not ds.attrs["notes"]


def test_a_curve_can_start_in_the_corner():
    def family(f):
        return ck.ring([1, 0.5, -1, -0.5], flux=f)

    ds = ck.fold_curve(family, 0, bounds=(-0.3, 0.3))
    assert ds.coupling.values[0, [0, -1]] == pytest.approx(critical(family, [-0.3, 0.3]), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_line_of_a_random_mesh_down_to_its_outage(seed):
    net, at = small_mesh(seed, chords=4), [0.0, 0.5, 2.0]
    slopes = ck.sensitivity(ck.follow(net)).dK_dweight.values[0] * net.weight
    family = with_line(net, edge := np.argsort(slopes)[1])
    ds = ck.fold_curve(family, 1, bounds=(0, 2), at=[*at, 1 - 1e-4, 1 + 1e-4])
    np.testing.assert_allclose(values_at(ds, "coupling", at), critical(family, at), rtol=1e-9)
    rise = np.diff(values_at(ds, "coupling", [1 - 1e-4, 1 + 1e-4])).item()
    assert rise / 2e-4 == pytest.approx(slopes[edge], rel=1e-5)


@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_line_of_a_grid_that_is_solved_sparsely(loss):
    net = grid("case118")
    family, at = with_line(net.replace(conductance=loss * net.weight), 32), [0.0, 2.0]
    ds = ck.fold_curve(family, 1, bounds=(0, 2))
    np.testing.assert_allclose(values_at(ds, "coupling", at), critical(family, at), rtol=1e-9)


@pytest.mark.parametrize("name", TERMS)
def test_points_and_events_of_the_wider_model_meet_their_definitions(name):
    plain, terms = ck.ring(NINE), TERMS[name]
    ds = ck.fold_curve(lambda p: plain.replace(**terms(p)), 0, bounds=(0, 1.2), overshoot=0.2)
    kinds = dict(zip(ds.event_step.values.tolist(), ds.event_kind.values, strict=True))
    for step, values in enumerate(spectra(ds, plain, terms)):
        zero, *others = values[np.argsort(np.abs(values))]
        assert abs(zero) < 1e-4
        # Beside a double eigenvalue the oracle's differences leave only four digits.
        surely, maybe = (np.count_nonzero(np.real(others) > margin) for margin in (1e-4, -1e-4))
        assert surely <= ds.n_unstable.values[0, step] <= maybe
        if kinds.get(step) == "bogdanov_takens":
            assert abs(others[0]) < 1e-4
        if kinds.get(step) == "zero_hopf":
            frequency = ds.event_frequency.values[ds.event_step == step].item()
            assert np.abs(np.subtract(others, 1j * frequency)).min() < 1e-7
    changes = np.flatnonzero(np.diff(ds.n_unstable.values[0]))
    assert all(step in kinds or step + 1 in kinds for step in changes)
    assert ("stops being the end" in ds.attrs["notes"]) == bool(changes.size)


def test_a_tie_that_the_family_passes_is_one_cusp():
    def family(w):
        return ck.ring([1, 0, -1, 0], [w, 1, 1.5, 1.7], flux=-0.3)

    ds = ck.fold_curve(family, 0.9, bounds=(0.5, 1.5))
    assert ds.event_kind.values.tolist() == ["cusp"]
    assert ds.event_p.item() == pytest.approx(1, abs=1e-9)
    assert ds.event_K.item() == pytest.approx(critical(family, [1])[0], rel=1e-9)
    assert ds.coupling.values[0, [0, -1]] == pytest.approx(critical(family, [0.5, 1.5]), rel=1e-9)


def test_two_folds_of_a_branch_meet_at_a_cusp(with_cusp):
    family, ds = with_line(ck.ring(NINE), 0), with_cusp
    (cusp,) = events(ds, "cusp")
    assert cusp == ds.p.min()

    below, above = (ck.follow(family(share * cusp), overshoot=3) for share in (0.999, 1.001))
    assert (above.event_kind == "fold").sum() == (below.event_kind == "fold").sum() + 2


def test_the_curve_says_where_its_state_is_not_the_operating_one():
    family = with_line(ck.ring(NINE), 2)
    ds = ck.fold_curve(family, 0, bounds=(0, 1))
    assert ds.coupling[0, -1] == pytest.approx(ck.critical_couplings(family(1)).sel(q=-1).item())
    assert "and 1 there are folds of a state with other winding numbers" in ds.attrs["notes"]


def test_the_curve_says_where_another_bridge_gives_way_first():
    chain = ck.from_networkx(nx.path_graph(3), [1, 0, -1], [1, 2])
    ds = ck.fold_curve(with_line(chain, 0), 1, bounds=(0.5, 5))
    np.testing.assert_allclose(ds.coupling * ds.p, 1, rtol=1e-9)
    assert ds.event_kind.values.tolist() == ["double_zero"]
    assert ds.event_p.item() == pytest.approx(2, rel=1e-9)
    assert (ds.n_unstable.values[0] == (ds.step > ds.event_step.item())).all()
    assert "at p = 2 (double_zero)" in ds.attrs["notes"]


@pytest.mark.parametrize("weak", [1e-2, 1e-5])
def test_the_curve_does_not_jump_where_two_folds_nearly_cross(weak):
    def family(w):
        return ck.ring([1, 0, -1], [w, 2, weak])

    ds = ck.fold_curve(family, 1, bounds=(1, 4))
    assert not ds.n_unstable.any()
    assert ds.coupling.values[0, -1] == pytest.approx(critical(family, [4])[0], rel=1e-9)
    assert ds.critical_edge.values[0, [0, -1]].tolist() == [0, 1]


def test_the_two_ends_of_a_window_lie_on_one_curve():
    power = [0.2, 0, -0.5, -0.9, -1, 0.2, -0.6, 1, 1.6]
    net = ck.ring(power, [0.5, 0.4, 0.3, 1, 0.8, 1, 0.2, 0.4, 0.6])
    (theta,) = (t for t in ck.stable_states(net, 27.9).theta.values if net.winding(t).any())
    ds = ck.fold_curve(with_line(net, 6), 1, theta=theta, K=27.9, bounds=(0, 1.5), at=1)
    found = ds.coupling.values[(ds.p == 1) & (ds.n_unstable == 0)]
    assert np.sort(found) == pytest.approx([6.343742, 27.92962], rel=1e-6)  # by enumeration


@pytest.mark.parametrize(("unit", "size", "start"), [(1e-9, 1e6, 0), (-1e9, 1e-6, 0.7)])
def test_the_curve_is_the_same_in_any_units_order_and_gauge(unit, size, start):
    order, at = np.roll(np.arange(9), 4), np.array([-1.5, 1.0])
    net = ck.ring(size * np.array(NINE)[order], 1 / size)

    def family(p):
        return net.replace(shift=2 * np.pi * p / unit * (order == 2))

    ds = ck.fold_curve(family, start * unit, winding=0, at=at * unit)
    found = values_at(ds, "coupling", at * unit) / size**2
    np.testing.assert_allclose(found, critical(flux, at, winding=0), rtol=1e-9)


def test_K_is_in_proportion_to_the_load_over_many_decades():
    ds = ck.fold_curve(lambda s: ck.ring(s * np.array(NINE)), 1, bounds=(1e-4, 1e4))
    assert ds.p.values[0, [0, -1]].tolist() == [1e-4, 1e4]
    np.testing.assert_allclose(ds.coupling / ds.p, critical(flux, [0])[0], rtol=1e-9)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        (lambda f: ck.ring([1, 0, 0, -1, 0, 0], flux=f), {}, "branch point.*Break the tie"),
        (lambda f: ck.ring([1, 0, -1], flux=-f), {}, "branch point"),
        (lambda f: ck.ring(np.zeros(5), flux=f), {}, "lasts down to K = 0"),
        (lambda m: flux(0).replace(lag=0.9, inertia=m / 15), {"winding": 1}, "Hopf point"),
        (lambda p: ck.ring(NINE + [0] * (p > 0.5)), {"bounds": (0, 1)}, "new node 9"),
        (flux, {"K": 1}, "together"),
    ],
)
def test_a_start_without_a_fold_is_explained(family, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fold_curve(family, 0.3, **options)


def test_a_curve_is_saved(with_cusp, tmp_path):
    ds = with_cusp
    ck.save(ds, tmp_path / "curve.nc")
    assert ck.load(tmp_path / "curve.nc").identical(ds)
    np.testing.assert_array_equal(ck.phases(ds), ds.theta[0])
