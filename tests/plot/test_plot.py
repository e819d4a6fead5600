"""What the figures draw, read back from their artists."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from oracles import complete_graph, grid, joined_cycles

import contkur as ck

NINE = [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]
WINDOW_POWER = [0.2, 0, -0.5, -0.9, -1, 0.2, -0.6, 1, 1.6]
WINDOW_WEIGHT = [0.5, 0.4, 0.3, 1, 0.8, 1, 0.2, 0.4, 0.6]
PENTAGONS = ck.from_networkx(joined_cycles(5, 5), power=0)
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def nine():
    return ck.diagram(ck.ring(NINE))


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def pieces(ax, gid):
    """The colour and the points of each line of a collection."""
    return [
        (to_hex(color), points)
        for lines in drawn(ax, gid)
        for color, points in zip(lines.get_colors(), lines.get_segments(), strict=True)
    ]


def texts(artist):
    return [text.get_text() for text in artist.findobj(Text)]


def passes_through(lines, point):
    return any(np.isclose(points, point, rtol=1e-9).all(axis=1).any() for _, points in lines)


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
    assert np.abs(edges - flow).min(axis=0)[ax.get_xlim()[1] > K] == pytest.approx(0, abs=1e-3)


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


def test_the_staircase_is_the_count(nine):
    K, count = drawn(ck.plot.staircase(nine), "N")[0].get_data()
    assert K[1:-1].tolist() == nine.K.values[1:].tolist()
    assert count[:-1].tolist() == nine.N.values.tolist()


@pytest.mark.parametrize(
    ("net", "bound"),
    [
        (ck.ring(NINE), [5]),
        (ck.ring(NINE[:8], flux=2), [5]),
        (ck.ring(NINE[:7], flux=0.5), []),
        (ck.ring(WINDOW_POWER, WINDOW_WEIGHT), []),
        (ck.from_networkx(nx.Graph(zip("abcdeafghi", "bcdeafghia", strict=True)), power=0), [9]),
        (ck.from_networkx(nx.complete_graph(4), power=0), []),
    ],
)
def test_the_bound_is_drawn_only_where_it_holds(net, bound):
    ax = ck.plot.staircase(ck.diagram(net, spectrum=False))
    assert [line.get_ydata()[0] for line in drawn(ax, "bound")] == bound


def test_a_lower_bound_says_at_least(nine):
    assert not any("at least" in text for text in texts(ck.plot.overview(nine)))
    partial = ck.plot.overview(ck.diagram(ck.ring(NINE), max_branches=3))
    assert "at least 3" in partial.get_suptitle()
    assert "stable states $N$, at least" in texts(partial)
    states = ck.stable_states(PENTAGONS, 1)
    assert "at least 5 stable states" in ck.plot.overview(states).get_suptitle()


def test_lambda2_is_negative_on_solid_lines_and_zero_at_the_folds(nine):
    ax = ck.plot.lambda2(nine)
    assert max(points[:, 1].max() for _, points in pieces(ax, "stable")) < 1e-9
    assert min(points[:, 1].min() for _, points in pieces(ax, "unstable")) > -1e-9
    assert drawn(ax, "fold")[0].get_ydata() == pytest.approx(0, abs=1e-9)
    assert ax.get_ylim()[0] < -4 * np.sin(np.pi / 9) ** 2


def test_branches_of_equations_follow_the_curve_between_its_points():
    circle = ck.continuation(lambda x, p: [x[0] ** 2 + p**2 - 1, 2 * x[0] - x[1]], [1, 2], 0.0)
    for y, factor in (0, 1), (1, 2), (None, 2.5**0.5), (3 * circle.x.isel(component=0), 3):
        ax = ck.plot.branches(circle, y)
        for _, points in pieces(ax, "stable") + pieces(ax, "unstable"):
            assert np.hypot(points[:, 0], points[:, 1] / factor) == pytest.approx(1, abs=2e-3)
        assert sorted(drawn(ax, "fold")[0].get_xdata()) == pytest.approx([-1, 1])


def test_results_share_axes_in_their_own_colours(nine):
    ax = ck.plot.branches(nine.sel(q=2), "loop_flow", color="red")
    assert ck.plot.branches(nine.sel(q=0), "loop_flow", color="black", ax=ax) is ax
    assert [color for color, _ in pieces(ax, "stable")] == ["#ff0000", "#000000"]
    assert ax.get_xlim()[0] < 0.65 < 36 < ax.get_xlim()[1]
    assert ax.get_ylim()[0] < -0.5 < 0.98 < ax.get_ylim()[1]


def test_a_state_shows_its_flows_its_overloaded_edge_and_its_winding(nine):
    place = {k: (np.cos(k * 0.7), np.sin(k * 0.7)) for k in range(9)}
    ax = ck.plot.state(nine.sel(q=-1), positions=place)
    (overloaded,) = (ends for color, ends in pieces(ax, "edges") if color == VERMILION)
    assert overloaded == pytest.approx(np.array([place[5], place[6]]))
    assert ax.get_title() == "at the fold, $K$ = 1.56"
    assert [text.get_text() for text in drawn(ax, "winding")] == ["$q$ = −1"]
    assert len(drawn(ax, "flow")) == 9
    for arrow in drawn(ax, "flow"):
        tip = arrow._marker.get_transform().transform((1, 0))
        x, y = arrow.get_xydata()[0]
        assert x * tip[1] - y * tip[0] < 0  # clockwise, against the order of the nodes


def test_large_and_dense_networks_lose_detail():
    ax = ck.plot.state(ck.follow(grid("case1354pegase")))
    assert len(pieces(ax, "edges")) > 1354
    assert not drawn(ax, "flow")
    ax = ck.plot.state(ck.follow(complete_graph(np.linspace(-1, 1, 40)), spectrum=False))
    assert len(pieces(ax, "edges")) == 300
    assert "a sample of 300 of the 780 edges" in texts(ax)


def test_labels_stay_text():
    names = ["$a_{$", r"$\oops$", "_c"]
    ring = ck.plot.overview(ck.stable_states(ck.ring([1, 0, -1], nodes=names), 2))
    line = ck.continuation(
        lambda x, p: p - x, 0, 0, bounds=(0, 1), events={names[0]: lambda x, p: p - 0.5}
    )
    own = ck.plot.branches(line, line.p.rename(names[1])).figure
    for figure in ring, own:
        figure.draw_without_rendering()
        shown = " ".join(texts(figure)).replace(r"\$", "$")
        assert names[0] in shown
        assert names[1] in shown


# The result, what its title says, and the number of panels.
OVERVIEWS = {
    "selection": (lambda ds: ds.sel(q=1), "Ring of 9 nodes: 1 branch", 4),
    "nothing selected": (lambda ds: ds.isel(branch=[]), "0 branches", 2),
    "cut off": (lambda _: ck.follow(ck.ring(NINE), bounds=(2, 3), spectrum=False), "1 branch", 3),
    "P = 0": (lambda _: ck.diagram(ck.ring([0] * 5)), "3 branches, and $N$ reaches 3", 4),
    "one edge": (lambda _: ck.diagram(ck.from_networkx(nx.path_graph(2), [1, -1])), "Tree", 4),
    "mesh": (lambda _: ck.diagram(PENTAGONS, spectrum=False), "and 2 loops: 5", 3),
    "states": (lambda _: ck.stable_states(ck.ring(NINE), 2), "3 stable states at $K$ = 2", 3),
    "one state": (lambda _: ck.stable_states(ck.ring(NINE), 2).sel(q=1), "a stable state", 1),
    "no state": (lambda _: ck.stable_states(ck.ring(NINE), 0.1), "0 stable states", 1),
    "many states": (lambda _: ck.stable_states(ck.ring([0] * 70), 1), "first 12 are drawn", 12),
    "equations": (lambda _: ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, 1)), "", 1),
}


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(("make", "title", "panels"), OVERVIEWS.values(), ids=OVERVIEWS)
def test_overview_of_every_kind_of_result(nine, make, title, panels):
    settings = plt.rcParams.copy()
    figure = ck.plot.overview(make(nine))
    figure.draw_without_rendering()
    assert title in figure.get_suptitle()
    assert len(figure.axes) == panels
    assert plt.rcParams == settings


def test_a_loaded_result_draws_the_same(nine, tmp_path):
    ck.save(nine, tmp_path / "nine.nc")
    assert texts(ck.plot.overview(ck.load(tmp_path / "nine.nc"))) == texts(ck.plot.overview(nine))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: ck.plot.overview(ck.ring(NINE)), "not Network"),
        (lambda _: ck.plot.plane(ck.follow(complete_graph([-3, -1, 1, 3]))), "one loop, not 3"),
        (lambda ds: ck.plot.plane(ds, ax="left"), "ax must be"),
        (lambda ds: ck.plot.lambda2(ds.drop_vars("lambda2")), "spectrum=True"),
        (lambda ds: ck.plot.staircase(ds.isel(K=0)), "cut along K"),
        (lambda ds: ck.plot.branches(ds, "flow"), "no variable 'flow'.*loop_flow"),
        (lambda ds: ck.plot.branches(ds, "K_critical"), "must have the sizes"),
        (lambda ds: ck.plot.branches(ds, 0), "must name a variable"),
        (lambda ds: ck.plot.branches(ds, color="reddish"), "color must be"),
        (lambda ds: ck.plot.state(ds), "has 5; select one"),
        (lambda ds: ck.plot.state(ds.sel(q=0), step=999), "no step 999"),
        (lambda ds: ck.plot.state(ds.sel(q=0), positions={0: (0, 0)}), "no entry for the node 1"),
        (lambda ds: ck.plot.state(ds.sel(q=0), positions=[(0, 0)]), r"shape \(9, 2\)"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(nine, call, cause):
    with pytest.raises(ck.InputError, match=cause):
        call(nine)
    assert not plt.get_fignums()
