"""Events are named by the eigenvalues that really cross, also where several meet."""

import numpy as np
import pytest
from published_models import lorenz
from scipy import linalg
from small_equations import STEPS, kinds

import contkur as ck


def mixed(blocks, seed):
    """Return f with the Jacobian `blocks(p)` at zero, in a basis that hides its structure."""
    n = len(blocks(0.0))
    basis = np.eye(n) + 0.3 * np.random.default_rng(seed).standard_normal((n, n)) * (seed > 0)
    inverse = np.linalg.inv(basis)
    return lambda x, p: basis @ (blocks(p) @ (y := inverse @ x) - y**3)


def rotation(rate, frequency):
    return [[rate, -frequency], [frequency, rate]]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("blocks", "events"),
    [
        (lambda s: (rotation(0, 1), s, s), [("branch_point", 2)]),
        (lambda s: (rotation(0, 1), rotation(s, 2)), [("hopf", 2)]),
        (lambda s: (rotation(s, 2), s), [("branch_point", 1), ("hopf", 2)]),
        (lambda s: (rotation(s, 2), -s), [("branch_point", 1), ("hopf", 2)]),
        (lambda s: (rotation(s, 2), s, s), [("branch_point", 2), ("hopf", 2)]),
        (lambda s: (rotation(s, 2), rotation(s, 2)), [("hopf", 4)]),
        (lambda s: (s - 1, 1 + 2 * s**2 + s), []),
    ],
    ids=[
        "beside a centre",
        "hopf beside a centre",
        "zero-hopf",
        "opposed",
        "double zero-hopf",
        "double hopf",
        "saddle",
    ],
)
def test_events_are_named_by_the_eigenvalues_that_cross(blocks, events, seed):
    f = mixed(lambda p: linalg.block_diag(*blocks(p - 0.3)), seed)
    n = len(linalg.block_diag(*blocks(0)))
    ds = ck.continuation(f, np.zeros(n), -1, bounds=(-1, 1))
    assert list(zip(kinds(ds), ds.event_multiplicity.values, strict=True)) == events
    np.testing.assert_allclose(ds.event_p, 0.3, rtol=1e-8)
    expected = np.where(ds.event_kind == "hopf", 2, np.nan)
    np.testing.assert_allclose(ds.event_frequency, expected, rtol=1e-8)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_fold_that_is_also_a_hopf_point_says_both(sign):
    def f(x, p):
        return [p - x[0] ** 2, sign * x[0] * x[1] - x[2], x[1] + sign * x[0] * x[2]]

    ds = ck.continuation(f, [1, 0, 0], 1, bounds=(-1, 1))
    assert sorted(kinds(ds)) == ["fold", "hopf"]
    np.testing.assert_allclose(ds.event_x, 0, atol=1e-8)


def test_switching_at_a_zero_hopf_point():
    ds = ck.continuation(
        mixed(lambda p: linalg.block_diag(rotation(p, 2), p), 0), [0] * 3, -1, bounds=(-1, 1)
    )
    arms = ck.switch(ds, ds.event[ds.event_kind == "branch_point"])
    np.testing.assert_allclose(np.sort(arms.x.values[arms.p == 1][:, 2]), [-1, 1])


def test_a_centre_whose_trace_vanishes_only_on_the_curve():
    def lotka_volterra(x, p):
        return [x[0] * (np.exp(p) - x[1]), x[1] * (x[0] - 1 - p**2)]

    ds = ck.continuation(lotka_volterra, [1, 1], 0, bounds=(-2, 2))
    assert (kinds(ds), ds.n_unstable.max()) == ([], 0)


@STEPS
@pytest.mark.parametrize(("x", "p", "unit"), [(0, 0, 1), (2, 1, 1), (0, 0.5, 1e-6)])
def test_a_cusp_of_the_curve_is_one_event(x, p, unit, max_step):
    def f(y, q):
        return (q - p) ** 3 - (y / unit - x) ** 2

    ds = ck.continuation(f, (x + 1) * unit, p + 1, bounds=(p - 1, p + 1), max_step=max_step)
    assert kinds(ds) == ["cusp"]
    assert ds.event_p.item() == pytest.approx(p, abs=1e-5)
    np.testing.assert_allclose(np.sort(ds.x[0, [0, -1], 0]) / unit, [x - 1, x + 1])


def test_a_sharper_cusp_is_one_event_too():
    ds = ck.continuation(lambda x, p: p**5 - x**2, 1, 1, bounds=(-1, 1))
    assert kinds(ds) == ["cusp"]
    assert abs(ds.event_p.item()) < 1e-5


def test_the_states_eigenvalues_and_frequency_of_lorenzs_hopf_point():
    ds = ck.continuation(lorenz, [5, 5, 9], 10, bounds=(2, 30))
    rho = 470 / 19
    roll = np.sqrt(8 / 3 * (rho - 1))
    assert ds.event_K.item() == ds.event_p.item() == pytest.approx(rho, rel=1e-10)
    np.testing.assert_allclose(ds.event_x, [[roll, roll, rho - 1]], rtol=1e-10)
    assert ds.event_frequency.item() == pytest.approx(np.sqrt(8 / 3 * (10 + rho)), rel=1e-10)
    curve = ds.isel(branch=0)
    for p, values in zip(
        curve.p.values, (curve.eigenvalue_real + 1j * curve.eigenvalue_imag).values, strict=True
    ):
        roots = np.roots([1, 41 / 3, 8 / 3 * (10 + p), 160 / 3 * (p - 1)])
        np.testing.assert_allclose(values, np.sort(roots.astype(complex))[::-1], rtol=1e-8)


def test_a_flat_fold_on_a_bound_is_a_fold():
    ds = ck.continuation(lambda x, p: p * (2 + np.tanh(x - 3)) - x**4, 0.5, 0.06, bounds=(0, 0.1))
    assert kinds(ds) == ["fold"]


def test_quadratic_drag_has_no_folds_at_rest():
    assert kinds(ck.continuation(lambda v, force: force - v * abs(v), 0, 0, bounds=(-1, 1))) == []
