"""How curves end, and what they pass on the way."""

import math

import numpy as np
import pytest
from small_equations import STEPS, bratu, circle, kinds

import contkur as ck


@STEPS
def test_the_circle_closes_after_two_folds(max_step):
    ds = ck.continuation(circle, 0.9, 0.1, bounds=(-2, 2), max_step=max_step)
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(ds.event_p, [1, -1], rtol=0, atol=1e-13)
    np.testing.assert_allclose(ds.event_x.values, 0, rtol=0, atol=1e-10)
    assert ds.stop_reason.item() == "the curve is closed"
    angle = np.unwrap(np.arctan2(ds.p.values[0], ds.x.values[0, :, 0]))
    assert angle[-1] - angle[0] == pytest.approx(2 * np.pi)


@STEPS
@pytest.mark.parametrize("x0", [1.0, -1.0])
def test_either_sheet_is_followed_both_ways(x0, max_step):
    ds = ck.continuation(lambda x, p: p - x**2, x0, 1.0, bounds=(-1, 4), max_step=max_step)
    assert kinds(ds) == ["fold"]
    np.testing.assert_allclose(ds.x.values[0, [0, -1], 0], [-2 * x0, 2 * x0])
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] < -1e-9)).all()


@STEPS
@pytest.mark.parametrize("failure", ["nan", "raise"])
def test_equations_that_give_out_keep_the_partial_branch(failure, max_step):
    def f(x, p):
        if p > 0.5 and failure == "raise":
            raise OverflowError("too far")
        return x - p if p <= 0.5 else np.nan * x

    with pytest.warns(ck.ContinuationWarning, match="not finite"):
        ds = ck.continuation(f, 0.0, 0.0, bounds=(0, 1), max_step=max_step)
    assert ds.p.max() == pytest.approx(0.5, abs=1e-6)
    assert ("too far" in ds.stop_reason.item()) == (failure == "raise")


@STEPS
def test_an_unreachable_tolerance_ends_with_a_reason(max_step):
    f, jac = bratu(10)
    with pytest.warns(ck.ContinuationWarning, match="does not reach tol"):
        ds = ck.continuation(
            f, np.zeros(10), 1.0, jac, bounds=(0.5, 4), tol=1e-30, max_step=max_step
        )
    assert np.abs(f(ds.x.values[0, 0], ds.p.values[0, 0])).max() < 1e-10


@STEPS
@pytest.mark.parametrize("period", [2 * np.pi, 1.0])
def test_a_curve_that_closes_modulo_its_period(period, max_step):
    ds = ck.continuation(
        lambda x, p: p - np.sin(2 * np.pi * x / period), 0.05, 0.3, period=period, max_step=max_step
    )
    assert (kinds(ds), ds.stop_reason.item()) == (["fold", "fold"], "the curve is closed")
    assert ds.x.values[0, -1, 0] - ds.x.values[0, 0, 0] == pytest.approx(period)


def test_a_spiral_is_not_taken_for_closed():
    def spiral(x, p):
        return [x[0] - (1 + 1e-5 * x[1]) * np.cos(x[1]), p - (1 + 1e-5 * x[1]) * np.sin(x[1])]

    with pytest.warns(ck.ContinuationWarning, match="max_steps"):
        ds = ck.continuation(spiral, [1, 0], 0.0, max_steps=300)
    assert kinds(ds).count("fold") > 6


def test_a_curve_that_never_meets_a_bound_ends():
    ds = ck.continuation(lambda x, p: p * x - 1, 1.0, 1.0, bounds=(0, 2))
    assert "p stays the same" in ds.stop_reason.item()
    assert ds.x.values[0, -1, 0] == pytest.approx(0.5)
    assert "without bound" in ck.continuation(lambda x, p: p - x, 0, 0).stop_reason.item()


@STEPS
@pytest.mark.parametrize("bounds", [(0, 1), (-1, 1), None])
def test_a_curve_that_flattens_out_has_no_false_folds(bounds, max_step):
    ds = ck.continuation(lambda x, p: p * np.exp(x) - x, 0, 0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == ["fold"]
    assert ds.event_p.item() == pytest.approx(1 / np.e, rel=1e-12)
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] > 1 + 1e-9)).all()
    ds = ck.continuation(lambda x, p: p - np.tanh(x), 0, 0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == []
    assert (ds.n_unstable == 0).all()


def test_a_curve_that_closes_modulo_the_period_of_its_parameter():
    ds = ck.continuation(lambda x, p: np.sin(p) - x, 0, 0)
    assert ds.stop_reason.item() == "the curve is closed"
    assert ds.p.max() == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("top", [1e9, 1e20])
def test_a_distant_bound_is_reached(top):
    ds = ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, top))
    assert (ds.p.max(), ds.stop_reason.item()) == (top, "reached a bound")


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
@pytest.mark.parametrize(
    ("f", "x0", "ends"),
    [
        (lambda x, p: 1 + p**1.5 - x, 1.35, [1, 2]),
        (lambda x, p: np.sqrt(p) - x, 0.7, [0, 1]),
        (lambda x, p: np.sqrt(p * (1 - p)) + 1 - x, 1.5, [1, 1]),
        (lambda x, p: p - np.sqrt(x), 0.25, [0, 1]),
        (lambda x, p: math.acos(p) - x, 1, [np.pi / 2, 0]),
    ],
    ids=["power", "root", "both", "root of x", "raises"],
)
def test_a_curve_ends_on_a_bound_beyond_which_f_is_undefined(f, x0, ends, unit):
    ds = ck.continuation(lambda x, p: f(x, p / unit), x0, unit / 2, bounds=(0, unit))
    assert (kinds(ds), ds.stop_reason.item()) == ([], "reached a bound")
    assert ds.p.values[0, [0, -1]].tolist() == [0, unit]
    np.testing.assert_allclose(ds.x.values[0, [0, -1], 0], ends, rtol=0, atol=1e-7)


@pytest.mark.parametrize("power", [0.5, 1.5])
def test_a_start_on_the_edge_of_the_domain(power):
    ds = ck.continuation(lambda x, p: 1 + p**power - x, 1, 0, bounds=(0, 4))
    assert (kinds(ds), ds.stop_reason.item()) == ([], "reached a bound")
    assert ds.p[0, 0] == 0 < ds.p[0, 1]
    np.testing.assert_allclose(ds.x[..., 0], 1 + ds.p**power, rtol=1e-9)


@pytest.mark.parametrize("jac", [None, lambda x, p: (2 * x - 1) * np.sign(1 - x)])
def test_stommels_corner_is_passed(jac):
    events = {"reversal": lambda x, p: x[0] - 1}
    ds = ck.continuation(
        lambda x, p: p - x * abs(1 - x), 0, 0, jac, bounds=(-0.5, 1), events=events
    )
    assert sorted(kinds(ds)) == ["corner", "fold", "reversal"]
    np.testing.assert_allclose(ds.event_p, [0.25, 0, 0], rtol=0, atol=1e-8)
    assert ds.x[0, -1, 0] == pytest.approx((1 + np.sqrt(5)) / 2)
    x = ds.x.values[0, :, 0]
    assert (ds.n_unstable[0] == ((x > 0.5 + 1e-7) & (x < 1 - 1e-7))).all()


@pytest.mark.parametrize("gain", [1.1, 3, 100])
def test_the_corners_of_a_saturation(gain):
    ds = ck.continuation(lambda x, p: p - x + np.clip(gain * x, -1, 1), -4, -3, bounds=(-3, 3))
    assert kinds(ds) == ["corner", "corner"]
    np.testing.assert_allclose(ds.event_p, np.array([1, -1]) * (1 - 1 / gain), rtol=1e-7)
    assert ds.x[0, -1, 0] == pytest.approx(4)


def test_a_start_where_the_curve_is_all_but_flat():
    ds = ck.continuation(lambda x, p: p - np.tanh(x), 9, np.tanh(9), bounds=(0, 1))
    assert (kinds(ds), ds.p[0, 0], ds.n_unstable.max()) == ([], 0, 0)


def test_a_table_is_followed_without_events():
    knots = np.arange(9.0)
    table = np.cumsum([0, 1, 0.2, 3, 1, 1.1, 0.1, 5, 1])
    ds = ck.continuation(lambda x, p: p - np.interp(x, knots, table), 0.5, 0.5, bounds=(0.5, 12))
    assert (kinds(ds), ds.stop_reason.item()) == ([], "reached a bound")
    np.testing.assert_allclose(ds.x[0, :, 0], np.interp(ds.p[0], table, knots), rtol=1e-8)


def test_a_corner_between_two_unknowns():
    def f(x, p):
        return [p - x[0] + 3 * max(x[0] - x[1], 0), 1 + 0.1 * x[0] - x[1]]

    ds = ck.continuation(f, [0, 1], 0, bounds=(-1, 2))
    assert (kinds(ds), ds.stop_reason.item()) == (["corner"], "reached a bound")
    assert ds.event_p.item() == pytest.approx(1 / 0.9)


def test_a_jump_of_f_ends_the_curve_with_a_warning():
    with pytest.warns(ck.ContinuationWarning, match="collapsed"):
        ds = ck.continuation(lambda x, p: p + (p > 0.5) - x, 0, 0, bounds=(0, 1))
    assert ds.p.max() == pytest.approx(0.5, abs=1e-6)
