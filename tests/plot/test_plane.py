"""The (K, ε) plane of a single loop."""

import networkx as nx
import numpy as np
import pytest
from plot.artists import (
    BLUE,
    GREEN,
    NINE,
    PURPLE,
    VERMILION,
    WINDOW_POWER,
    WINDOW_WEIGHT,
    drawn,
    passes_through,
    pieces,
    texts,
)

import contkur as ck


def test_stable_points_lie_on_solid_lines_and_unstable_ones_on_dashed(nine):
    ax = ck.plot.plane(nine)
    assert drawn(ax, "stable")[0].get_linestyle()[0][1] is None
    assert drawn(ax, "unstable")[0].get_linestyle()[0][1] is not None
    solid, dashed = pieces(ax, "stable"), pieces(ax, "unstable")
    stored = nine.n_unstable.values >= 0
    columns = (nine[name].values[stored] for name in ("coupling", "loop_flow", "n_unstable"))
    for K, flow, n_unstable in zip(*columns, strict=True):
        assert passes_through(solid, (K, flow)) == (n_unstable == 0)
        assert passes_through(dashed, (K, flow)) or n_unstable == 0


def test_events_are_marked_and_in_view_and_endless_branches_leave_the_axes(nine):
    ax = ck.plot.plane(nine)
    for kind in "boundary", "fold":
        events = nine.isel(event=nine.event_kind == kind)
        flow = nine.loop_flow.isel(branch=events.event_branch, step=events.event_step)
        assert drawn(ax, kind)[0].get_xydata() == pytest.approx(np.c_[events.event_K, flow])
    low, high = ax.get_xlim()
    assert low < nine.event_K.min() < nine.event_K.max() < high < 10 * nine.event_K.max()
    assert sum(points[:, 0].max() > 1e6 * high for _, points in pieces(ax, "unstable")) == 5
    assert {"$q$ = −2", "$q$ = 0", "$q$ = 2"} <= set(texts(ax))


@pytest.mark.parametrize(("q", "past"), [(1, VERMILION), (-1, GREEN)])
def test_the_zoom_shows_the_change_of_sheet_from_x_to_y(nine, q, past):
    one = nine.sel(q=q)
    (inset,) = ck.plot.plane(one).child_axes
    K_X, K_Y = nine.event_K[nine.event_branch == one.branch].values
    (first, _), (second, stretch) = pieces(inset, "stable")
    assert (first, second) == (BLUE, past)
    assert stretch[[0, -1], 0] == pytest.approx([K_X, K_Y])
    assert {text.get_text(): text.xy[0] for text in inset.texts[:2]} == pytest.approx(
        {"$X$": K_X, "$Y$": K_Y}
    )
    assert np.ptp(inset.get_xlim()) < 3 * (K_X - K_Y)


def test_the_boundaries_are_where_an_edge_is_full_and_meet_in_the_corner(nine):
    ax, flow = ck.plot.plane(nine, zoom=False), np.cumsum(NINE)
    (K, upper), (_, lower) = (drawn(ax, name)[0].get_data() for name in ("D1", "D0"))
    assert upper == pytest.approx(1 - flow.max() / K)
    assert lower == pytest.approx(-1 - flow.min() / K)
    assert K[0] == pytest.approx(np.ptp(flow) / 2)
    assert not ax.child_axes


@pytest.mark.parametrize(
    "net",
    [
        ck.ring(WINDOW_POWER, WINDOW_WEIGHT),
        ck.ring([0.3, -0.5, 0.1, 0.4, -0.3], [1, -2, 1.5, 1, 0.7]),
        ck.from_networkx(nx.tadpole_graph(6, 2), power=[1, -0.5, 0.3, -0.9, 0.2, 0.4, -0.3, -0.2]),
    ],
    ids=["unequal", "negative", "with a tail"],
)
def test_crossings_lie_on_the_boundary_of_any_single_loop(net):
    ax = ck.plot.plane(ck.diagram(net, spectrum=False))
    K, flow = drawn(ax, "boundary")[0].get_data()
    edges = [np.interp(K, *drawn(ax, name)[0].get_data()) for name in ("D0", "D1")]
    assert np.abs(edges - flow).min(axis=0)[ax.get_xlim()[1] > K].max() < 1e-3


def test_tied_edges_and_switched_branches_have_their_own_colours():
    tie = ck.follow(ck.ring([1, 0, -0.4, -0.5, 0.3, -0.6, 0.2]), winding=1)
    assert pieces(ck.plot.plane(tie), "unstable")[0][0] == PURPLE
    ax = ck.plot.plane(ck.join([tie, ck.switch(tie, 0)]))
    assert [color for color, _ in pieces(ax, "unstable")].count(VERMILION) >= 2
    assert drawn(ax, "branch_point")[0].get_xdata()[0] == pytest.approx(tie.K_critical.item())


def test_a_large_ring_is_thinned_and_says_so():
    ds = ck.diagram(ck.ring(np.random.default_rng(0).uniform(-1, 1, 402)))
    ax = ck.plot.plane(ds)
    assert "$q$ in steps of 2" in texts(ax)
    assert [color for color, _ in pieces(ax, "stable")].count(BLUE) == 101
    assert ax.get_xlim()[1] > ds.K_critical.max()
