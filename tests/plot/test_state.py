"""One state on its network."""

import numpy as np
import pytest
from oracles import complete_graph, grid
from plot.artists import VERMILION, drawn, pieces, texts

import contkur as ck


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


def test_a_state_of_basins_is_drawn_as_one_of_stable_states():
    net = ck.ring([1, -0.3, -0.7])
    one, other = ck.basins(net, 1, samples=10), ck.stable_states(net, 1)
    colors = [[color for color, _ in pieces(ck.plot.state(ds), "edges")] for ds in (one, other)]
    assert colors[0] == colors[1]
    assert len(set(colors[0])) == 3


def test_large_and_dense_networks_lose_detail():
    ax = ck.plot.state(ck.follow(grid("case1354pegase")))
    assert len(pieces(ax, "edges")) > 1354
    assert not drawn(ax, "flow")
    ax = ck.plot.state(ck.follow(complete_graph(np.linspace(-1, 1, 40)), spectrum=False))
    assert len(pieces(ax, "edges")) == 300
    assert "a sample of 300 of the 780 edges" in texts(ax)
