"""Curves of folds of a user's f(x, p, q), against closed forms."""

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.optimize import root

import contkur as ck

HEAT_LOSS = 2.0
# Long steps are quicker, and leave more room to miss an event or to jump.
LONG = {"max_step": 1.0}


def cusp(x, p, q):
    return q + p * x - x**3


def reactor(x, B, Da):
    """The stirred tank of Uppal, Ray and Poore (1974): conversion and temperature."""
    rate = Da * (1 - x[0]) * np.exp(x[1])
    return [rate - x[0], B * rate - (1 + HEAT_LOSS) * x[1]]


def reactor_fold(conversion):
    """B and Da at a fold: with T = Bx/(1 + β), Da = x e^(−T)/(1 − x) is stationary in x."""
    B = (1 + HEAT_LOSS) / (conversion * (1 - conversion))
    return B, conversion / (1 - conversion) * np.exp(-1 / (1 - conversion))


@cache
def cusp_curve(p0, x0, q0, **steps):
    return ck.fold_curve(cusp, p0, x0=x0, q0=q0, bounds=(-1, 3), at=[0.75], **steps)


def places(ds, kind):
    return np.column_stack([ds.event_p, ds.event_q])[ds.event_kind.values == kind]


@pytest.mark.parametrize(
    ("p0", "x0", "q0", "steps"),
    [(3, 1, -2, {}), (3, 0.9, -2.1, LONG), (1, 2, 6, LONG), (0, 0, 0, LONG)],
    ids=["on the fold", "beyond it", "far along the branch", "on the cusp"],
)
def test_the_normal_form_of_the_cusp(p0, x0, q0, steps):
    ds = cusp_curve(p0, x0, q0, **steps)
    x = ds.x.values[0, :, 0]
    np.testing.assert_allclose([ds.p[0], ds.q[0]], [3 * x**2, -2 * x**3], atol=1e-9)
    assert np.sort(x[np.isin(ds.p[0], [0.75, 3])]) == pytest.approx([-1, -0.5, 0.5, 1])
    assert ds.event_kind.values.tolist() == ["cusp"]
    assert abs(ds.event_x.item()) < 1e-9
    assert not ds.n_unstable.any()


def test_a_cusp_is_one_event_where_p_does_not_turn():
    ds = ck.fold_curve(lambda x, p, q: cusp(x, q, p), -2, x0=1, q0=3, bounds=(-2, 2), **LONG)
    assert ds.event_kind.values.tolist() == ["cusp"]
    assert np.abs(places(ds, "cusp")).max() < 1e-9
    assert ds.q.values[0, [0, -1]] == pytest.approx([3, 3])


def test_a_circle_of_folds_turns_twice_and_closes():
    ds = ck.fold_curve(lambda x, p, q: 1 - x**2 - p**2 - q**2, 0.6, x0=1, q0=0, **LONG)
    assert ds.stop_reason.item() == "the curve is closed"
    assert ds.event_kind.values.tolist() == ["turning_point"] * 2
    np.testing.assert_allclose(places(ds, "turning_point"), [[1, 0], [-1, 0]], atol=1e-7)


@pytest.mark.parametrize("units", [(1e-9, 1e6, 1e9, 1e-6), (1e6, 1e-3, -1e-9, 1e9)])
def test_the_stirred_tank_reactor_in_any_units(units):
    *of_x, of_B, of_Da = units

    def f(x, B, Da):
        return np.multiply(of_x, reactor(x / of_x, B / of_B, Da / of_Da))

    bounds = sorted([5 * of_B, 40 * of_B])
    start = {"x0": np.multiply(of_x, 0.05), "q0": 0.02 * of_Da}
    ds = ck.fold_curve(f, 16 * of_B, bounds=bounds, **start, **LONG)
    curve = ds.p[0] / of_B, ds.q[0] / of_Da
    np.testing.assert_allclose(curve, reactor_fold(ds.x[0, :, 0] / of_x[0]), rtol=1e-7)
    assert ds.stop_reason.item() == "reached a bound"
    # The two folds meet at half conversion, and the trace vanishes where it is 1/(1 + β).
    for kind, conversion in ("cusp", 0.5), ("bogdanov_takens", 1 / (1 + HEAT_LOSS)):
        found = places(ds, kind) / [of_B, of_Da]
        np.testing.assert_allclose(found, [reactor_fold(conversion)], rtol=1e-8)
    assert ds.sizes["event"] == 2
    past = ds.x[0, :, 0] / of_x[0] > 1 / (1 + HEAT_LOSS) + 1e-7
    assert (ds.n_unstable[0] == past).all()


def test_a_pair_that_crosses_on_the_curve_is_a_zero_hopf_point():
    def f(x, p, q):
        return [q - p - x[0] ** 2, (p - 1) * x[1] - 2 * x[2], 2 * x[1] + (p - 1) * x[2]]

    ds = ck.fold_curve(f, 0, x0=[1, 0, 0], q0=1, bounds=(0, 2), **LONG)
    assert ds.event_kind.values.tolist() == ["zero_hopf"]
    assert [ds.event_p.item(), ds.event_frequency.item()] == pytest.approx([1, 2], abs=1e-8)
    assert ds.n_unstable.values[0, [0, -1]].tolist() == [0, 2]
    assert "at p = 1 (zero_hopf)" in ds.attrs["notes"]


@pytest.mark.parametrize("given", ["jac", "jac_sparsity"])
def test_a_sparse_problem_against_its_own_curves_in_q(given):
    n = 220
    second = (n + 1) ** 2 * sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(n, n))

    def f(u, p, q):
        return second @ u + q * np.exp(u / (1 + p * u))

    def jac(u, p, q):
        return second + sparse.diags_array(q * np.exp(u / (1 + p * u)) / (1 + p * u) ** 2)

    options = {given: jac if given == "jac" else second}
    ds = ck.fold_curve(f, 0, x0=np.zeros(n), q0=0, bounds=(0, 0.1), **options, **LONG)
    assert ds.q[0, 0] == pytest.approx(3.513830719, abs=1e-4)  # Bratu's, without the mesh
    branch = ck.continuation(
        lambda u, q: f(u, 0.1, q),
        0.9 * ds.x[0, -1],
        3.88,
        lambda u, q: jac(u, 0.1, q),
        bounds=(3.88, 5),
    )
    assert ds.q[0, -1] == pytest.approx(branch.event_p.values[0], rel=1e-9)
    assert not ds.n_unstable.any()


def test_a_conserved_quantity_is_held():
    def f(x, p, q):
        return cusp(x[0] - x[1], p, q) * np.array([1, -1])

    ds = ck.fold_curve(f, 3, x0=[3, 1], q0=2, bounds=(1, 3))
    np.testing.assert_allclose(ds.x.sum("component"), 4)
    np.testing.assert_allclose(27 * ds.q**2, 4 * ds.p**3, rtol=1e-8)


def test_a_curve_ends_on_a_bound_beyond_which_f_is_undefined():
    def f(x, p, q):
        if p > 2:
            raise ValueError("too large")
        return cusp(x, p, q)

    start = {"p0": 1.9, "x0": 0.8, "q0": -1}
    assert ck.fold_curve(f, bounds=(1.9, 2), **start).p.values[0, -1] == 2
    with pytest.warns(ck.ContinuationWarning, match="ValueError: too large"):
        assert ck.fold_curve(f, bounds=(1.9, 3), **start).p.max() == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (lambda x, p, q: (q - p) * x - x**3, {"x0": 0}, "branch point at q = 1"),
        (lambda x, p, q: q + p - x, {}, "has no fold"),
        (lambda x, p, q: 1 + np.exp(x) + q**2, {}, "could be corrected neither"),
        (cusp, {"jac": lambda x, p, q: 2 * p - x**2}, "jac does not match"),
        (lambda x, p: p - x, {}, "three arguments"),
        (cusp, {"q0": None}, "together"),
        (cusp, {"x0": None, "q0": None}, "give fold_curve x0 and q0"),
        (cusp, {"winding": 1}, "only for a family of networks"),
    ],
)
def test_bad_input_is_named(f, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fold_curve(f, 1, **{"x0": 1, "q0": 0.5} | LONG | options)


def test_a_curve_is_saved_and_drawn(tmp_path):
    ds = cusp_curve(3, 1, -2)
    ck.save(ds, tmp_path / "cusp.nc")
    loaded = ck.load(tmp_path / "cusp.nc")
    assert loaded.identical(ds)
    ax = Figure().add_subplot()
    assert ck.plot.fold_curve(loaded, ax=ax).get_ylim() == pytest.approx((-2, 2), rel=0.2)


def test_carbon_monoxide_oxidation_has_two_bogdanov_takens_points():
    def f(state, k, q2):
        """The model of Bykov, Yablonskii and Kim."""
        x, y, s = state
        z = 1 - x - y - s
        return [
            5 * z**2 - 2 * x**2 - 10 * x * y,
            q2 * z - 0.1 * y - 10 * x * y,
            0.0675 * (z - k * s),
        ]

    def double_zero(unknowns):
        state, parameters = unknowns[:3], unknowns[3:]
        jacobian = np.array([f(state + 1e-20j * e, *parameters) for e in np.eye(3)]).imag / 1e-20
        return [*f(state, *parameters), *np.poly(jacobian)[2:]]

    ds = ck.fold_curve(f, 0.4, x0=[0.003, 0.76, 0.17], q0=1.47, bounds=(0.1, 1.5), **LONG)
    assert sorted(ds.event_kind.values) == ["bogdanov_takens"] * 2 + ["cusp"]
    for event in np.flatnonzero(ds.event_kind == "bogdanov_takens"):
        found = np.r_[ds.event_x[event], ds.event_p[event], ds.event_q[event]]
        assert found == pytest.approx(root(double_zero, found.round(3), tol=1e-12).x, abs=1e-8)


def test_the_normal_form_of_bogdanov_and_takens():
    def f(x, p, q):
        return [x[1], q + p * x[1] + x[0] ** 2 + x[0] * x[1]]

    ds = ck.fold_curve(f, -1, x0=[-1, 0], q0=-1, bounds=(-1, 1), **LONG)
    assert ds.event_kind.values.tolist() == ["bogdanov_takens"]
    assert np.abs([ds.event_p.item(), *ds.q.values[0]]).max() < 1e-9


def test_without_bounds_a_curve_ends_where_q_has_faded():
    ds = ck.fold_curve(reactor, 40, x0=[0.92, 12.2], q0=5e-5, bounds=(39, None), **LONG)
    assert "q falls toward 0" in ds.stop_reason.item()
    assert ds.q.min() < 1e-16
