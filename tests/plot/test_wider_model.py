"""Figures of the swing equation, which has Hopf points, a varying Ω and no domain D."""

import numpy as np
import pytest
from plot.artists import NINE, VERMILION, drawn, passes_through, pieces, texts

import contkur as ck


@pytest.fixture(scope="module")
def window():
    return ck.follow(ck.ring(NINE).replace(lag=0.4, inertia=1), winding=-1)


def test_hopf_points_are_marked_and_end_the_solid_line(window):
    ax = ck.plot.plane(window)
    assert not drawn(ax, "D0")
    assert drawn(ax, "hopf")[0].get_xdata() == pytest.approx(
        window.event_K[window.event_kind == "hopf"]
    )
    ((_, solid),) = pieces(ax, "stable")
    assert solid[[0, -1], 0] == pytest.approx([window.K_upper.item(), window.K_critical.item()])
    assert ck.plot.state(window).get_title().startswith("at the Hopf point")


def test_the_overview_names_the_model_and_adds_the_frequency(window):
    figure = ck.plot.overview(window)
    assert "with lag and inertia" in figure.get_suptitle()
    by_label = {ax.get_ylabel(): ax for ax in figure.axes}
    ends = window.isel(branch=0, step=window.event_step.values)
    for name, label in ("locked_frequency", "common frequency $Ω$"), ("lambda2", "$λ_2$"):
        lines = pieces(by_label[label], "stable") + pieces(by_label[label], "unstable")
        for point in zip(ends.coupling.values, ends[name].values, strict=True):
            assert passes_through(lines, point)


def test_an_edge_is_overloaded_past_the_peak_of_its_own_interaction():
    # sin x − 0.2 sin 2x peaks where 0.8 cos²x − cos x − 0.4 = 0, at 108.6°.
    peak = np.arccos((1 - np.sqrt(1 + 4 * 0.8 * 0.4)) / 1.6)
    net = ck.ring([1, -0.3, -0.7]).replace(interaction=lambda x: np.sin(x) - 0.2 * np.sin(2 * x))
    ds = ck.follow(net, max_step=0.1)
    angles = np.abs(net.angles(ds.theta.values[0]))
    between = np.flatnonzero((angles.max(axis=1) > np.pi / 2) & (angles.max(axis=1) < peak - 0.01))
    beyond = np.flatnonzero(angles.max(axis=1) > peak + 0.01)
    for step in between[0], beyond[0]:
        ax = ck.plot.state(ds, step=step)
        overloaded = [color for color, _ in pieces(ax, "edges")].count(VERMILION)
        assert overloaded == np.count_nonzero(angles[step] > peak)
    assert "past its largest flow" in texts(ax)
    assert "an edge at its largest flow" in texts(ck.plot.branches(ds))


def test_the_bound_of_the_plain_ring_is_left_out():
    assert not drawn(ck.plot.staircase(ck.follow(ck.ring(NINE).replace(conductance=0.1))), "bound")


def test_a_loop_flow_of_zero_is_not_magnified():
    net = ck.ring([0] * 5).replace(interaction=lambda x: np.sin(x) + 0.8 * np.sin(2 * x))
    ds = ck.follow(net, theta=np.pi * np.array([0, 1, 1, 0, 0]), K=1)
    assert np.ptp(ck.plot.plane(ds).get_ylim()) > 0.1


def test_a_line_out_of_service_is_dotted():
    ds = ck.follow(ck.ring([1, -0.3, -0.7]).replace(weight=[1, 0, 1]))
    (edges,) = drawn(ck.plot.state(ds), "edges")
    assert sum(dashes is not None for _, dashes in edges.get_linestyle()) == 1
