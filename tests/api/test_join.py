"""Joining the results of one network."""

from oracles import NINE, count_at, events_of

import contkur as ck


def test_joining_counts_a_state_once():
    net = ck.ring(NINE)
    whole = ck.diagram(net)
    theta = ck.stable_states(net, 3).theta.sel(q=1)
    parts = [
        ck.follow(net, winding=1, bounds=(2.5, 9)),
        ck.follow(net, theta=theta, K=3, bounds=(2, 4)),
    ]
    assert count_at(ck.join(parts), [1.9, 2.2, 3, 8, 10]) == [0, 1, 1, 1, 0]
    joined = ck.join([whole, *parts])
    assert joined.N.equals(whole.N)
    assert joined.attrs["completeness"] == "all"
    assert events_of(joined, 3).event_K.equals(events_of(whole, 3).event_K)
    assert ck.join([whole.sel(q=1), whole.sel(q=[0])]).attrs["completeness"] == "partial"
