"""The figures of runs and basins show the numbers of their results."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from dynamics.long_runs import NINE, random_starts
from plot.artists import drawn, texts

import contkur as ck

START = random_starts(NINE, 1)[0]


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def run():
    """K falls to zero, rises, and is held."""
    return ck.simulate(NINE, lambda t: min(abs(3 - t), 2), START, np.linspace(1, 6, 11))


@pytest.mark.parametrize("y", ["max_angle", "order_parameter", "loop_flow", "q"])
def test_a_ramp_lies_over_its_diagram(run, y):
    ax = ck.plot.ramp(run, ck.diagram(NINE), y)
    for name, times in ("lowered", slice(0, 5)), ("raised", slice(4, 9)), ("held", slice(8, 11)):
        K, height = drawn(ax, f"$K$ {name}")[0].get_data()
        assert height == pytest.approx(run[y][times].values)
        assert pytest.approx(run.coupling[times].values, abs=0.01) == K
    assert drawn(ax, "stable")
    assert ax.get_ylim()[0] <= run[y].min() <= run[y].max() <= ax.get_ylim()[1]


def test_two_ways_down_are_not_joined():
    run = ck.simulate(NINE, lambda t: [3, 2, 3, 2][round(t)], START, [0, 1, 2, 3], atol=1e-3)
    K, _ = drawn(ck.plot.ramp(run), "$K$ lowered")[0].get_data()
    assert np.isnan(K).tolist() == [False, False, True, False, False]


def test_the_overview_of_a_run_has_a_ramp_only_if_K_varies(run):
    assert len(ck.plot.overview(run).axes) == 5
    on_a_tree = ck.simulate(ck.from_networkx(nx.path_graph(3), 0), 1, [0, 1, 2], 1)
    order, frequencies = ck.plot.overview(on_a_tree).axes
    assert order.lines[0].get_ydata() == pytest.approx(on_a_tree.order_parameter.values)
    assert len(frequencies.lines) == 3


def test_the_bars_are_the_shares_and_add_to_one():
    ds = ck.basins(ck.ring(np.zeros(70)), 1, 60, t_max=25)
    (ax,) = ck.plot.overview(ds).axes
    labels = [label.get_text() for label in ax.get_xticklabels()]
    heights = dict(zip(labels, (bar.get_height() for bar in drawn(ax, "share")), strict=True))
    assert labels[-2:] == ["20 more", "undecided"]
    assert heights["−1"] == ds.basin.sel(q=-1)
    assert sum(heights.values()) == pytest.approx(1)
    (interval,) = drawn(ck.plot.basins(one := ds.sel(q=0)), "interval")
    assert interval.get_segments()[0][:, 1].tolist() == [one.basin_low, one.basin_high]


def test_a_network_that_cannot_lock_has_one_bar():
    assert {"unlocked", "100"} <= set(texts(ck.plot.basins(ck.basins(NINE, 0.1, 5))))


def test_bad_input_names_its_cause(run):
    with pytest.raises(ck.InputError, match="no variable 'lambda2' over time"):
        ck.plot.ramp(run, y="lambda2")
    with pytest.raises(ck.InputError, match="one number at each time"):
        ck.plot.ramp(run, y="theta")
    with pytest.raises(ck.InputError, match="no range of time"):
        ck.plot.history(run.isel(time=0))
    with pytest.raises(ck.InputError, match="expected a result of basins"):
        ck.plot.basins(run)
