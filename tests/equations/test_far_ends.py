"""Without a bound ahead, a curve ends soon, but only after its events."""

import numpy as np
import pytest
from published_models import MODELS
from small_equations import kinds

import contkur as ck


def test_the_threshold_of_a_laser_far_beyond_the_first_scales():
    def laser(x, pump):
        gain = 1e-12 * (x[0] - 1e24)
        return [pump - x[0] / 2e-9 - gain * x[1], (0.3 * gain - 5e11) * x[1]]

    ds = ck.continuation(laser, [0, 0], 0, bounds=(0, None))
    assert kinds(ds) == ["branch_point"]
    assert ds.event_p.item() == pytest.approx((1e24 + 5e23 / 0.3) / 2e-9, rel=1e-9)
    lit = ck.switch(ds, 0, bounds=(0, 3e33))
    light = (3e33 - ds.event_p.item()) * 0.3 / 5e11
    assert lit.x.values[lit.p == 3e33][:, 1] == pytest.approx([light])


def test_exponential_rates_do_not_make_a_straight_curve_endless():
    def gated(x, p):
        return [p - x[0] - x[1], np.exp(x[0]) * (1 - x[1]) - np.exp(-x[0]) * x[1]]

    ds = ck.continuation(gated, [0, 0.5], 0.5, max_steps=400)
    assert (kinds(ds), ds.stop_reason.item()) == ([], "the solution grows without bound")


def test_a_curve_that_runs_along_a_pole_of_f_ends():
    def sirs(x, beta):
        infected, recovered, waned = beta * x[0] * x[1] / x.sum(), 0.3 * x[1], 0.1 * x[2]
        return [waned - infected, infected - recovered, recovered - waned]

    ds = ck.continuation(sirs, [300, 175, 525], 1, bounds=(0, 1), max_steps=600)
    assert (kinds(ds), ds.event_p.item()) == (["branch_point"], pytest.approx(0.3))


@pytest.mark.parametrize(("power", "order"), [(1, 1), (1, 2), (2, 2)])
def test_pull_in_ends_where_the_gap_closes(power, order):
    ds = ck.continuation(lambda x, v: v**power / (1 - x) ** order - x, 0, 0, bounds=(0, 1))
    assert ds.event_p.item() ** power == pytest.approx(order**order / (order + 1) ** (order + 1))
    assert "runs into a pole" in ds.stop_reason.item()
    assert ds.end_kind.values.tolist() == [["cut", "nothing"]]


def test_a_steep_edge_of_the_domain_is_no_branch_point():
    with pytest.warns(ck.ContinuationWarning, match="not finite"):
        ds = ck.continuation(lambda x, p: p - np.sqrt(4 - x**2), 1, 1.6, bounds=(0, 4))
    assert kinds(ds) == ["fold"]
    ds = ck.continuation(lambda x, p: p - np.sqrt(1 - x), 0, 1, bounds=(0, 1))
    assert (kinds(ds), ds.p.min().item(), ds.stop_reason.item()) == ([], 0, "reached a bound")


def test_a_magnet_is_followed_to_zero_temperature():
    ds = ck.continuation(lambda m, t: np.tanh(m / t) - m, 1, 0.5, bounds=(0, 0.5))
    assert (ds.p.min().item(), ds.stop_reason.item()) == (0, "reached a bound")


def test_terms_that_cancel_end_the_curve_and_make_no_events():
    model = MODELS["Brusselator"]
    with pytest.warns(ck.ContinuationWarning, match="lost in rounding"):
        ds = ck.continuation(model.f, [2, 5e7], 1e8, bounds=(1e8, 1e12))
    assert kinds(ds) == []
