"""What must not change a start's fate: units, gauge, node order, a mirror, a common frequency."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dynamics.long_runs import NINE, random_starts

import contkur as ck

STARTS = random_starts(NINE, 80)
MODELS = [{}, {"inertia": 0.5}, {"lag": 0.3}, {"inertia": 0.5, "conductance": 0.1}]


def final_q(net, K, starts):
    ds = ck.basins(net, K, starts=starts, budget=1, max_branches=1)
    assert ds.basin_count.sum() == len(starts)
    return ds.q.values[ds.start_state]


@pytest.fixture(scope="module", params=MODELS, ids=lambda terms: " ".join(terms) or "plain")
def case(request):
    net = NINE.replace(**request.param)
    q = final_q(net, 3, STARTS)
    assert len(set(q)) == 3
    return net, q


def final_q_in_units(net, starts, time, weight):
    scaled = net.replace(
        power=(net.power + net.frequency) / time,
        inertia=net.inertia * time,
        weight=weight,
        conductance=net.conductance * weight,
    )
    return final_q(scaled, 3 / time / weight, starts)


def test_small_units_a_common_frequency_and_whole_turns(case):
    net, q = case
    turns = 2 * np.pi * np.random.default_rng(1).integers(-1000, 1000, STARTS.shape)
    turning = net.replace(power=net.power + 314)
    assert np.array_equal(final_q_in_units(turning, STARTS + turns + 1, 1e-9, 1e6), q)


def test_large_units_and_a_gauge(case):
    net, q = case
    gauge = np.random.default_rng(2).uniform(-3, 3, 9)
    shifted = net.replace(shift=gauge[net.source] - gauge[net.target])
    assert np.array_equal(final_q_in_units(shifted, STARTS + gauge, 1e9, 1e-3), q)


def test_the_mirror_image():
    mirrored = NINE.replace(power=-NINE.power)
    assert np.array_equal(final_q(mirrored, 3, -STARTS), -final_q(NINE, 3, STARTS))


def test_labelled_starts_in_any_order():
    backwards = pd.DataFrame(STARTS, columns=NINE.nodes).iloc[:, ::-1]
    q = final_q(NINE, 3, STARTS)
    assert np.array_equal(final_q(NINE, 3, backwards), q)
    transposed = xr.DataArray(backwards, dims=["start", "node"]).T
    assert np.array_equal(ck.basins(NINE, 3, starts=transposed).start_state - 1, q)


def test_the_order_of_the_nodes_in_a_mesh():
    rng, edges = np.random.default_rng(3), [*nx.cycle_graph(12).edges, (0, 6)]
    power, starts = dict(enumerate(rng.normal(0, 0.3, 12))), rng.uniform(-np.pi, np.pi, (300, 12))
    ends = []
    for order in np.arange(12), rng.permutation(12):
        graph = nx.empty_graph(order.tolist())
        graph.add_edges_from(edges)
        ds = ck.basins(ck.from_networkx(graph, power), 3, starts=starts[:, order])
        theta = ds.theta.sortby("node").values[ds.start_state]
        ends.append(np.exp(1j * (theta - theta[:, :1])))
    assert np.count_nonzero(ds.basin) > 2
    assert ends[0] == pytest.approx(ends[1])
