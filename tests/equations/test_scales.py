"""Scales follow the units of x and p, and the curve."""

import numpy as np
import pytest
from small_equations import STEPS, circle, kinds, pitchfork

import contkur as ck


@STEPS
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("width", [2, 1e6, None])
def test_units_of_the_parameter_do_not_matter(unit, width, max_step):
    def run(unit):
        bounds = width and (-width * unit, width * unit)
        return ck.continuation(
            lambda x, p: circle(x, p / unit), 1.0, 0.0, bounds=bounds, max_step=max_step
        )

    np.testing.assert_allclose(run(unit).event_p / unit, [1, -1], rtol=0, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-8, 1e-4, 1e6])
@pytest.mark.parametrize(
    ("f", "x0", "events"),
    [
        (lambda x, p: p * np.tanh(x) - x, 0, [1]),
        (lambda x, p: p * np.exp(x) - x, 0, [1 / np.e]),
        (lambda x, p: circle(x, p / 1.5), 1, [1.5]),
    ],
)
def test_units_of_the_unknowns_do_not_matter(f, x0, events, unit):
    ds = ck.continuation(lambda x, p: f(x / unit, p), x0 * unit, 0, bounds=(0, 2))
    np.testing.assert_allclose(ds.event_p, events, rtol=1e-8)


def test_a_large_unknown_does_not_hide_a_small_one():
    ds = ck.continuation(
        lambda x, p: [1000 - x[0], p + x[1] - x[1] ** 3], [1000, -2], -6, bounds=(-7, 7)
    )
    np.testing.assert_allclose(ds.event_p, np.array([2, -2]) / 27**0.5, rtol=1e-12)
    ds = ck.continuation(lambda x, p: pitchfork(x - 1e4, p) + 1e-6, 1e4, -1, bounds=(-1, 2))
    assert kinds(ds) == []


@pytest.mark.parametrize("capacity", [1e4, 1e8])
def test_folds_far_below_the_size_of_the_start(capacity):
    def budworm(x, r):
        return r * (1 - x / capacity) - x / (1 + x**2)

    ds = ck.continuation(budworm, capacity, 1, bounds=(0.1 / capacity, 1))
    x = np.sort(np.roots([2, -capacity, 0, capacity]))[1:]
    np.testing.assert_allclose(ds.event_p, x / (1 + x**2) / (1 - x / capacity), rtol=1e-8)


@pytest.mark.parametrize(
    "feature", [np.tanh, lambda x: x**10 / (1 + x**10), lambda x: np.exp(-(x**2))]
)
def test_a_narrow_feature_far_from_the_start_is_not_stepped_over(feature):
    def f(x, p):
        return p + 2 * feature(x) - x

    near, far = (ck.continuation(f, p, p, bounds=(-5, p)) for p in (5, 1e5))
    assert kinds(near) == kinds(far) == ["fold", "fold"]
    np.testing.assert_allclose(far.event_p, near.event_p, rtol=1e-9)


@pytest.mark.parametrize("centre", [300, 1e5])
def test_a_feature_far_from_zero(centre):
    ds = ck.continuation(lambda x, p: p + 2 * np.tanh(x - centre) - (x - centre), centre, 0)
    height = np.sqrt(2) - np.arcsinh(1)
    np.testing.assert_allclose(np.sort(ds.event_p), [-height, height], rtol=1e-8)


@pytest.mark.parametrize("start", [0, 1e-17, 1e-9])
@pytest.mark.parametrize(
    "g",
    [
        lambda x: np.exp(x) - 1,
        lambda x: np.log(1 + x),
        lambda x: -np.sin(x + np.pi) + np.sin(np.pi),
    ],
)
def test_terms_that_cancel_at_zero_do_not_pass_for_a_scale(g, start):
    ds = ck.continuation(lambda x, p: p * g(x) - x, start, 0.3, bounds=(0, 2))
    assert kinds(ds) == ["branch_point"]
    assert ds.event_p.item() == pytest.approx(1, abs=1e-8)


def test_scales_stay_above_the_noise_of_f():
    def f(x, p):
        return p + x - x**3 + 1e-11 * np.sin(1e13 * x)

    ds = ck.continuation(f, -2, -6, bounds=(-6, 6))
    np.testing.assert_allclose(ds.event_p, np.array([2, -2]) / 27**0.5, rtol=1e-9)


def test_a_given_scale_is_kept():
    ds = ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, 1), x_scale=0.05)
    assert ds.x_scale.item() == 0.05
    assert np.diff(ck.resume(ds, bounds=(0, 2)).x.values.ravel()).max() < 0.3 * 0.05


@pytest.mark.parametrize("p0", [2, 998])
def test_a_narrow_step_between_two_straight_stretches(p0):
    ds = ck.continuation(lambda x, p: p + 2 * np.tanh(x - 50) - x, p0, p0, bounds=(0, 1000))
    height = np.sqrt(2) - np.arcsinh(1)
    np.testing.assert_allclose(ds.event_p, [50 + height, 50 - height], rtol=1e-9)


def test_a_high_power_started_at_zero():
    ds = ck.continuation(lambda x, p: p**8 - x, 0, 0, bounds=(0, 2))
    assert ds.x.max().item() == pytest.approx(256)
