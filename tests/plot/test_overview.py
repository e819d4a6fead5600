"""Whole figures of every kind of result, and bad input."""

import matplotlib.pyplot as plt
import networkx as nx
import pytest
from oracles import complete_graph
from plot.artists import NINE, PENTAGONS, texts

import contkur as ck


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
    "equations": (
        lambda _: ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, 1)),
        "1 unknown",
        1,
    ),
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


def test_a_loaded_result_draws_the_same(nine, texts_of_nine, tmp_path):
    ck.save(nine, tmp_path / "nine.nc")
    assert texts(ck.plot.overview(ck.load(tmp_path / "nine.nc"))) == texts_of_nine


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
