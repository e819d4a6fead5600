"""Each singular point is found once, however near to another it lies."""

import numpy as np
import pytest
from small_equations import STEPS, kinds, pitchfork

import contkur as ck


@STEPS
@pytest.mark.parametrize("centre", [0.0, 0.7])
def test_a_pitchfork_met_along_its_side_branch(centre, max_step):
    ds = ck.continuation(
        lambda x, p: (p - centre) * np.sin(x - centre) - (x - centre) ** 3,
        centre + 0.9,
        centre + 0.9,
        bounds=(-1, centre + 1),
        max_step=max_step,
    )
    assert kinds(ds) == ["branch_point"]
    assert ds.event_p.item() == pytest.approx(centre, abs=1e-11)
    assert ds.event_x.values.item() == pytest.approx(centre, abs=1e-8)
    assert (ds.n_unstable == 0).all()
    assert np.abs(ck.switch(ds, 0).x - centre).max() < 1e-8


@STEPS
def test_two_eigenvalues_that_cross_at_once(max_step):
    ds = ck.continuation(pitchfork, [0, 0], -1.0, bounds=(-1, 1), max_step=max_step)
    assert (kinds(ds), ds.event_multiplicity.item()) == (["branch_point"], 2)
    assert abs(ds.event_p.item()) < 1e-12
    assert ds.n_unstable.values[0, -1] == 2


@STEPS
@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-8])
def test_two_eigenvalues_that_cross_one_after_the_other(gap, max_step):
    onset = np.array([0.3, 0.3 + gap])
    ds = ck.continuation(
        lambda x, p: (p - onset) * x - x**3, [0, 0], -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["branch_point"] * 2
    np.testing.assert_allclose(ds.event_p, onset, rtol=0, atol=1e-12)


@STEPS
def test_an_eigenvalue_that_crosses_and_returns(max_step):
    ds = ck.continuation(
        lambda x, p: (1e-6 - (p - 0.2) ** 2) * x - x**3,
        0.0,
        -1.0,
        bounds=(-1, 1),
        max_step=max_step,
    )
    np.testing.assert_allclose(ds.event_p, [0.199, 0.201], rtol=0, atol=1e-10)
    assert ck.switch(ds, 0).stop_reason.values.tolist() == ["the curve is closed"]


@STEPS
def test_two_folds_close_together(max_step):
    ds = ck.continuation(
        lambda x, p: p - x**3 + 3e-6 * x, -1.0, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(ds.event_x.values.ravel(), [-1e-3, 1e-3], rtol=0, atol=1e-9)


@STEPS
@pytest.mark.parametrize("flaw", [1e-3, 1e-6, 1e-9, 1e-12, 1e-18])
def test_an_imperfect_pitchfork_is_not_jumped(flaw, max_step):
    ds = ck.continuation(
        lambda x, p: pitchfork(x, p) + flaw, 0.0, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == []
    assert (ds.x > 0).all()
    assert ds.x.values[0, -1, 0] == pytest.approx(1, abs=1e-3)
    other = ck.continuation(
        lambda x, p: pitchfork(x, p) + flaw, -1.0, 1.0, bounds=(-1, 2), max_step=max_step
    )
    assert kinds(other) == ["fold"]
    assert other.event_p.item() == pytest.approx(3 * (flaw / 2) ** (2 / 3), rel=1e-6, abs=0)


@STEPS
def test_a_hyperbola_that_misses_itself_by_a_millionth(max_step):
    ds = ck.continuation(
        lambda x, p: (x - 1) ** 2 - (p - 1) ** 2 - 2.5e-13,
        2.0,
        0.0,
        bounds=(0, 2),
        max_step=max_step,
    )
    assert kinds(ds) == []
    assert (ds.x > 1).all()


@STEPS
def test_a_branch_point_blurred_by_rounding_is_still_one(max_step):
    ds = ck.continuation(
        lambda x, p: np.cos(x) - np.cos(0.3 * p), -0.3, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["branch_point"]
    assert ds.x.values[0, -1, 0] == pytest.approx(0.3)


def brusselator(x, b):
    return np.array([1 - (b + 1) * x[0] + x[0] ** 2 * x[1], b * x[0] - x[0] ** 2 * x[1]])


@STEPS
def test_a_complex_pair_is_a_hopf_point(max_step):
    ds = ck.continuation(brusselator, [1, 1], 1.0, bounds=(0.5, 6), max_step=max_step)
    assert kinds(ds) == ["hopf"]
    assert ds.event_p.item() == pytest.approx(2, abs=1e-9)
    assert (ds.n_unstable == 2 * (ds.p > 2 + 1e-9)).all()


def test_an_eigenvalue_that_fades_away_has_not_crossed():
    ds = ck.continuation(lambda x, p: p - np.exp(-(x**2)), 1, 1 / np.e, bounds=(-1, 2))
    assert kinds(ds) == ["fold"]
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] > 1e-9)).all()


@STEPS
@pytest.mark.parametrize(
    ("rates", "onsets"),
    [
        (lambda p: [0.05**2 - (p - 0.3) ** 2, *[-1] * 40], [0.25, 0.35]),
        (lambda p: [p - 0.31, 0.35 - p, -1e-3], [0.31, 0.35]),
        (lambda p: [p, 1e-6 - p], [0, 1e-6]),
        (lambda p: [p - 0.2, 0.2 - p], [0.2]),
        (lambda p: [-1e10, p - 0.3], [0.3]),
    ],
    ids=["among many", "behind a slow mode", "nearly opposite", "opposite", "stiff"],
)
def test_crossings_that_the_count_alone_would_miss_or_misplace(rates, onsets, max_step):
    ds = ck.continuation(
        lambda x, p: np.multiply(rates(p), x) - x**3,
        np.zeros(len(rates(0))),
        -1,
        bounds=(-1, 1),
        max_step=max_step,
    )
    assert set(kinds(ds)) == {"branch_point"}
    np.testing.assert_allclose(ds.event_p, onsets, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("frequency", "other"), [(1e6, -1), (1, -1e-11)])
def test_a_hopf_point_beside_other_rates(frequency, other):
    def f(x, p):
        return [p * x[0] - frequency * x[1], frequency * x[0] + p * x[1], other * x[2]]

    ds = ck.continuation(f, np.zeros(3), -1, bounds=(-1, 1))
    assert kinds(ds) == ["hopf"]
    assert abs(ds.event_p.item()) < 1e-9


def test_a_centre_makes_no_events():
    ds = ck.continuation(lambda x, p: [x[1], p - np.sinh(x[0])], [0, 0], 0, bounds=(-2, 2))
    assert kinds(ds) == []
    assert (ds.n_unstable == 0).all()
