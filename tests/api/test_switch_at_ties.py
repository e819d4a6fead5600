"""The branches that leave a point where several edges reach π/2 together."""

import networkx as nx
import numpy as np
import pytest
from oracles import check_points, reference

import contkur as ck


def passed_edges(new):
    net = ck.network_of(new)
    cosines = [np.cos(net.angles(ck.phases(new, b)[1])) for b in new.branch.values]
    return [tuple(np.flatnonzero(c < 0).tolist()) for c in cosines]


def test_one_branch_for_each_choice_of_tied_edges():
    ds = ck.follow(ck.ring([1, 0, 0, -1, 0, 0, 0, 0, 0]), winding=1)
    new = ck.switch(ds, 0)
    assert sorted(passed_edges(new)) == [(0,), (0, 1), (0, 2), (1,), (1, 2), (2,)]
    assert (new.attrs["multiplicity"], new.attrs["branch_list"]) == (2, "complete")
    assert (new.n_unstable[:, 1:] != 0).all()
    check_points(new)
    joined = ck.join([ds, new])
    assert joined.sizes["branch"] == 7
    assert joined.N.equals(ds.N)
    check_points(joined)


def test_many_tied_edges_give_one_branch_of_each_kind():
    ds = ck.follow(ck.ring([1, *[0] * 7, -1, *[0] * 11]), winding=1)
    new = ck.switch(ds, 0, overshoot=0.3)
    assert sorted(map(len, passed_edges(new))) == [1, 2, 3, 4, 5, 6, 7]
    assert new.attrs["branch_list"] == "partial"
    check_points(new)


@pytest.mark.parametrize("case", reference("uniform_rings"), ids=lambda case: case["name"])
def test_a_ring_has_branch_points_just_if_flows_are_tied_and_each_one_switches(case):
    ds = ck.diagram(ck.ring(case["power"], flux=case["flux"]))
    flow = np.cumsum(case["power"] - np.mean(case["power"]))
    at_extremes = np.abs(flow[:, None] - [flow.min(), flow.max()]) < 1e-12
    tied = at_extremes.sum() > 2 or any(branch["side"] == "both" for branch in case["branches"])
    branch_points = ds.event.values[ds.event_kind == "branch_point"]
    assert (len(branch_points) > 0) == tied
    found = 0
    for event in branch_points:
        new = ck.switch(ds, event, overshoot=0.2, max_branches=8)
        found += new.sizes["branch"]
        if ds.event_multiplicity[event] == 2:
            # Of three tied edges, any but none or all may pass π/2.
            assert new.sizes["branch"] == 2**3 - 2
        np.testing.assert_allclose(new.coupling[:, :1], float(ds.event_K[event]), rtol=1e-14)
        check_points(new)
    assert (found > 0) == tied


def test_only_one_curve_runs_through_a_corner_with_two_edges():
    ds = ck.follow(ck.ring([1, 1, 1, -1, -1, -1]))
    new = ck.switch(ds, 0)
    assert new.sizes["branch"] == 0
    assert "no other branch" in new.attrs["notes"]


def test_generic_switching_agrees_with_the_rule_for_tied_bridges():
    ds = ck.follow(ck.from_networkx(nx.path_graph(3), power=[1, 0, -1]))
    assert sorted(passed_edges(ck.switch(ds, 0))) == [(0,), (1,)]
