"""The staircase, and quantities along the branches."""

import networkx as nx
import numpy as np
import pytest
from plot.artists import NINE, WINDOW_POWER, WINDOW_WEIGHT, drawn, pieces, texts

import contkur as ck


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
        (ck.ring(NINE).replace(weight=[0] + [1] * 8), []),
        (ck.from_networkx(nx.Graph(zip("abcdeafghi", "bcdeafghia", strict=True)), power=0), [9]),
        (ck.from_networkx(nx.complete_graph(4), power=0), []),
    ],
)
def test_the_bound_is_drawn_only_where_it_holds(net, bound):
    ax = ck.plot.staircase(ck.diagram(net, spectrum=False))
    assert [line.get_ydata()[0] for line in drawn(ax, "bound")] == bound


def test_a_lower_bound_says_at_least(texts_of_nine):
    assert not any("at least" in text for text in texts_of_nine)
    partial = ck.plot.overview(ck.diagram(ck.ring(NINE), max_branches=3))
    assert "at least 3" in partial.get_suptitle()
    assert "stable states $N$, at least" in texts(partial)
    states = ck.stable_states(ck.ring(NINE), 2, max_branches=2)
    assert "at least 2 stable states" in ck.plot.overview(states).get_suptitle()


def test_lambda2_is_negative_on_solid_lines_and_zero_at_the_folds(nine):
    ax = ck.plot.lambda2(nine)
    assert max(points[:, 1].max() for _, points in pieces(ax, "stable")) < 1e-9
    assert min(points[:, 1].min() for _, points in pieces(ax, "unstable")) > -1e-9
    assert drawn(ax, "fold")[0].get_ydata() == pytest.approx(np.zeros(5), abs=1e-9)
    assert ax.get_ylim()[0] < -4 * np.sin(np.pi / 9) ** 2


def test_branches_of_equations_follow_the_curve_between_its_points():
    circle = ck.continuation(lambda x, p: [x[0] ** 2 + p**2 - 1, 2 * x[0] - x[1]], [1, 2], 0.0)
    for y, factor in (0, 1), (1, 2), (None, 2.5**0.5), (3 * circle.x.isel(component=0), 3):
        ax = ck.plot.branches(circle, y)
        for _, points in pieces(ax, "stable") + pieces(ax, "unstable"):
            assert np.hypot(points[:, 0], points[:, 1] / factor) == pytest.approx(1, abs=2e-3)
        assert sorted(drawn(ax, "fold")[0].get_xdata()) == pytest.approx([-1, 1])


def test_the_rightmost_eigenvalue_of_equations_is_drawn():
    ds = ck.continuation(lambda x, p: [-3 * x[0], (p - 2) * (x[1] - p)], [0, 0], 0, bounds=(0, 1))
    ((_, line),) = pieces(ck.plot.branches(ds, "eigenvalue_real"), "stable")
    assert line[:, 1] == pytest.approx(line[:, 0] - 2, abs=1e-6)


def test_results_share_axes_in_their_own_colours(nine):
    ax = ck.plot.branches(nine.sel(q=2), "loop_flow", color="red")
    assert ck.plot.branches(nine.sel(q=0), "loop_flow", color="black", ax=ax) is ax
    assert [color for color, _ in pieces(ax, "stable")] == ["#ff0000", "#000000"]
    assert ax.get_xlim()[0] < 0.65 < 36 < ax.get_xlim()[1]
    assert ax.get_ylim()[0] < -0.5 < 0.98 < ax.get_ylim()[1]
