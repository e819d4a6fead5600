"""Following one branch: its start, its bounds, and going on from its end."""

import networkx as nx
import numpy as np
import pytest
from oracles import NINE, check_points, complete_graph, count_at, grid

import contkur as ck

STEPS = pytest.mark.parametrize("max_step", [0.05, 0.2, 0.6])
FOLD_OF_Q1 = 1.5797963323444741
FOUR = complete_graph([-3, -1, 1, 3])


def first_branch_point(ds):
    return int(ds.event[ds.event_kind == "branch_point"][0])


@STEPS
@pytest.mark.parametrize("sheet", [5, -5], ids=["stable", "unstable"])
def test_a_rough_state_is_corrected_and_followed_both_ways(sheet, max_step):
    net = ck.ring(NINE)
    state = ck.phases(ck.follow(net, winding=1))[sheet]
    rough = state + np.random.default_rng(0).normal(0, 0.03, 9) + 7
    ds = ck.follow(net, theta=rough, K=float(state.coupling), max_step=max_step)
    assert ds.K_critical.item() == pytest.approx(FOLD_OF_Q1, rel=1e-12)
    assert ds.end_kind.values.tolist() == [["infinity", "infinity"]]
    assert sorted(ds.n_unstable.values[0, [0, -1]]) == [0, 1]
    assert count_at(ds, [1.5, 1.6, 1e12]) == [0, 1, 1]
    check_points(ds)


@STEPS
def test_a_start_exactly_at_the_fold(max_step):
    net = ck.ring(NINE)
    branch = ck.follow(net, winding=1)
    fold = ck.phases(branch)[int(branch.event_step[1])]
    ds = ck.follow(net, theta=fold, K=float(fold.coupling), max_step=max_step)
    assert sorted(ds.event_kind.values) == ["boundary", "fold"]
    assert ds.K_critical.item() == pytest.approx(FOLD_OF_Q1, rel=1e-12)


def test_a_correction_that_lands_far_away_warns():
    near = ck.follow(ck.ring([1, 0, -0.4, -0.5, 0.3, -0.6, 0.2]), winding=1)
    fold = ck.phases(near)[int(near.event_step[1])]
    net = ck.ring([1, -0.001, -0.399, -0.5, 0.3, -0.6, 0.2])
    with pytest.warns(ck.ContinuationWarning, match="may not be the state meant"):
        ck.follow(net, theta=fold, K=1.01 * float(fold.coupling))


@pytest.mark.parametrize("weight", [None, np.linspace(1, 1.2, 9)], ids=["equal", "unequal"])
def test_bounds_and_exact_points(weight):
    net = ck.ring(NINE, weight)
    ds = ck.follow(net, winding=1, bounds=(1, 30), at=[2, 3.5])
    K = ds.coupling.values[0]
    assert (K[0], K[-1], K.max()) == (30, 30, 30)
    assert [(value == K).sum() for value in (2, 3.5)] == [2, 2]
    expected = ck.stable_states(net, 2).angle.sel(q=1)
    assert net.angles(ck.phases(ds)[K == 2][0]) == pytest.approx(expected.values, abs=1e-12)
    check_points(ds)


def test_exact_points_and_starts_at_huge_coupling():
    net = ck.ring(NINE)
    assert (ck.follow(net, winding=1, at=[1e9]).coupling == 1e9).sum() == 2
    assert 1e9 in ck.follow(net, theta=np.zeros(9), K=3, at=[1e9]).coupling
    assert ck.follow(net, theta=np.zeros(9), K=1e9).K_upper == np.inf


def test_a_start_on_a_bound_or_an_exact_point_is_stored_once():
    net = ck.ring(NINE)
    theta = ck.stable_states(net, 3).theta.sel(q=1)
    for options in {"bounds": (2, 3)}, {"bounds": (3, 4)}, {"bounds": (2, 4), "at": [3]}:
        K = ck.follow(net, theta=theta, K=3, **options).coupling.values[0]
        assert (np.diff(K) < -1e-6).all()
        assert 3 in K


@pytest.mark.parametrize("name", ["ring", "case14"])
def test_a_cut_branch_goes_on_from_its_file(name, tmp_path):
    net = ck.ring(NINE) if name == "ring" else grid(name)
    part = ck.follow(net, bounds=(2, 5))
    assert np.isnan(part.K_critical.item())
    assert count_at(part, [1, 3, 6]) == [0, 1, 0]
    ck.save(part, tmp_path / "part.nc")
    ds = ck.resume(ck.load(tmp_path / "part.nc"))
    assert ds.K_critical.item() == pytest.approx(ck.follow(net).K_critical.item(), rel=1e-12)
    assert ds.K_upper.item() == np.inf
    assert np.isin(part.coupling, ds.coupling).all()
    check_points(ds)


def test_more_of_the_unstable_side_can_be_asked_for():
    short = ck.follow(FOUR, overshoot=0.05)
    assert "overshoot" in short.stop_reason.item()
    assert "branch_point" not in short.event_kind
    np.testing.assert_allclose(ck.resume(short).event_K, ck.follow(FOUR).event_K, rtol=1e-10)


@STEPS
def test_the_branch_point_of_the_complete_graph(max_step):
    ds = ck.follow(FOUR, max_step=max_step)
    assert ds.K_critical.item() == pytest.approx(4.750657407544264, rel=1e-13)
    event = first_branch_point(ds)
    assert ds.event_K[event] == pytest.approx(9 / np.sqrt(2), rel=1e-11)
    new = ck.switch(ds, event)
    assert new.attrs["branch_list"] == "complete"
    for branch in new.branch.values:
        # The old branch is symmetric under mirroring the nodes, and the new ones are not.
        theta = ck.phases(new, branch).values[8]
        assert abs(np.sin((theta[0] + theta[3] - theta[1] - theta[2]) / 2)) > 1e-3
    check_points(new)


@STEPS
def test_the_reference_node_and_the_units_do_not_matter(max_step):
    net = grid("case14")
    expected = ck.follow(net, max_step=max_step)
    graph = nx.Graph()
    graph.add_nodes_from(np.random.default_rng(0).permutation(net.nodes).tolist())
    graph.add_weighted_edges_from(
        (*e, 1e5 * w) for e, w in zip(net.edges.tolist(), net.weight, strict=True)
    )
    power = dict(zip(net.nodes.tolist(), 1e-3 * net.power, strict=True))
    ds = ck.follow(ck.from_networkx(graph, power), max_step=max_step)
    assert ds.event_kind.values.tolist() == expected.event_kind.values.tolist()
    np.testing.assert_allclose(ds.coupling * 1e8, expected.coupling, rtol=1e-7)
