"""The layout of results, and what happens on bad input and on failure."""

from importlib import import_module
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from oracles import NINE, check_points, joined_cycles

import contkur as ck

RING = ck.ring(NINE)
MESH = ck.from_networkx(joined_cycles(6, 5), power=NINE)
TREE = ck.from_networkx(nx.Graph([("α", ("b", 1)), ("α", 3)]), power=[1, -0.3, -0.7])


@pytest.mark.parametrize("net", [RING, MESH, TREE], ids=["ring", "mesh", "tree"])
def test_layout_and_round_trip(net, tmp_path):
    ds = ck.diagram(net)
    assert ds.coupling.dims == ds.n_unstable.dims == ds.lambda2.dims == ("branch", "step")
    assert ds.winding.shape == (ds.sizes["branch"], len(net.cycles))
    assert (ds.coupling.isnull() == (ds.n_unstable == -1)).all()
    assert not np.isinf(ds.coupling).any()
    assert ("q" in ds.xindexes) == ("loop_flow" in ds) == (net is RING)
    assert (ds.winding == net.winding([ck.phases(ds, b)[0] for b in ds.branch])).all()
    for result in ds, ds.isel(branch=0), ck.stable_states(net, 3), ck.stable_states(net, 0.01):
        assert all("long_name" in variable.attrs for variable in result.variables.values())
        ck.save(result, tmp_path / "result.nc")
        loaded = ck.load(tmp_path / "result.nc")
        xr.testing.assert_identical(loaded, result)
        assert ck.network_of(loaded).nodes.tolist() == net.nodes.tolist()


@pytest.mark.parametrize("name", ["ring", "mesh", "equations"])
def test_files_of_format_1_open(name):
    ds = ck.load(Path(__file__).parents[1] / "data" / f"format1_{name}.nc")
    assert ds.attrs["format_version"] == 1
    if name == "equations":
        assert ck.switch(ds, 0, f=lambda x, p: p * x - x**3).sizes["branch"] == 2
        return
    check_points(ds)
    if name == "ring":
        assert ds.K_critical.sel(q=0) == pytest.approx(0.5101942429819322, rel=1e-12)
        assert ds.node.values.tolist() == ["Zürich", "東京", "$a$"]
    else:
        assert ds.K_critical.item() == pytest.approx(4.750657407544264, rel=1e-12)
        assert ds.node.values.tolist() == [(0, 0), (0, 1), "c", 3]
        assert ck.resume(ds).event_K.max() > 9 / np.sqrt(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.ring([1, -1]), "at least three"),
        (lambda: ck.ring([1, np.nan, 0]), "entry 1 is nan"),
        (lambda: ck.ring([1, np.inf, 0]), "entry 1 is inf"),
        (lambda: ck.ring([1, 2j, 0]), "complex"),
        (lambda: ck.ring([1, "2", 0]), "numeric"),
        (lambda: ck.ring([1, None, 0]), "numeric"),
        (lambda: ck.ring(np.ones((3, 3))), "shape"),
        (lambda: ck.ring([1, 2, 3], [1, 1]), "2 values where 3"),
        (lambda: ck.ring([1, 2, 3], [1, 0, 1]), "edge 1 is zero"),
        (lambda: ck.ring([1, 2, 3], flux=np.nan), "flux"),
        (lambda: ck.ring([1, 2, 3], nodes="aba"), "duplicate node 'a'"),
        (lambda: ck.ring(range(10**9)), "limit"),
        (lambda: ck.diagram(NINE), "expected a Network"),
        (lambda: ck.diagram(RING, max_step=0), "max_step"),
        (lambda: ck.diagram(ck.ring(np.arange(1e6))), "use critical_couplings"),
        (lambda: ck.stable_states(ck.ring(np.zeros(10**5)), 1), "follow"),
        (lambda: ck.stable_states(RING, 0), "K must be positive"),
        (lambda: ck.stable_states(RING, np.inf), "finite"),
        (lambda: ck.follow(RING, winding=3), "from -2 to 2"),
        (lambda: ck.follow(RING, winding=0.5), "whole"),
        (lambda: ck.follow(MESH, winding=1), "each of the 2 cycles"),
        (lambda: ck.follow(MESH, winding=[2, 2]), "no state with winding"),
        (lambda: ck.follow(RING, theta=np.zeros(9)), "theta and K together"),
        (lambda: ck.follow(RING, theta=np.zeros(8), K=1), "8 values where 9"),
        (lambda: ck.follow(RING, theta=np.zeros(9), K=0.1), "could not be corrected"),
        (lambda: ck.follow(RING, bounds=(2, 1)), "empty"),
        (lambda: ck.follow(RING, bounds=(0.1, 0.2)), "does not enter"),
        (lambda: ck.follow(RING, at=[-1]), "positive"),
        (lambda: ck.phases(ck.diagram(RING)), "say which"),
        (lambda: ck.phases(ck.diagram(RING), -1), "no branch -1"),
        (lambda: ck.phases(xr.Dataset(), 0), "expected a result"),
        (lambda: ck.switch(ck.diagram(RING), 1), "is a fold"),
        (lambda: ck.join([ck.follow(RING), ck.follow(MESH)]), "different networks"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


@pytest.mark.parametrize("net", [RING, MESH], ids=["ring", "mesh"])
def test_a_branch_that_stops_early_is_kept(net):
    with pytest.warns(ck.ContinuationWarning, match="max_steps"):
        ds = ck.diagram(net, max_steps=2)
    assert ds.attrs["completeness"] == "partial"
    assert ds.K_critical.isnull().any()
    assert "max_steps" in ds.stop_reason.values[0]
    K = np.geomspace(0.5, 500, 40)
    lower, exact = (d.N.sel(K=K, method="ffill") for d in (ds, ck.diagram(net)))
    assert (lower.values <= exact.values).all()
    assert lower[-1] > 0
    check_points(ds)


@pytest.mark.parametrize("calls", [0, 2])
@pytest.mark.parametrize("kind", ["ring", "mesh", "mesh with a leaf"])
def test_an_interrupt_keeps_the_finished_branches(kind, calls, monkeypatch):
    graph = joined_cycles(6, 5)
    graph.add_edges_from([(0, 9)] if "leaf" in kind else [])
    net = RING if kind == "ring" else ck.from_networkx(graph, [*NINE, 0][: len(graph)])
    expected = ck.diagram(net).K_critical.values
    place = import_module(
        "contkur." + ("uniform_ring.branches" if kind == "ring" else "engine.paths")
    )
    real, made = place.trace, []

    def interrupted(*arguments, **options):
        made.append(None)
        if len(made) == calls + 1:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    monkeypatch.setattr(place, "trace", interrupted)
    monkeypatch.setattr("contkur.api.ring_calls.TRACED_AT_ONCE", 1)
    monkeypatch.setattr("contkur.states.branches.MAX_BATCH", 1)
    with pytest.warns(ck.ContinuationWarning, match="interrupted"):
        ds = ck.diagram(net, spectrum=False)
    assert (ds.sizes["branch"], ds.attrs["completeness"]) == (max(calls, "mesh" in kind), "partial")
    assert all(np.isclose(K, expected, rtol=1e-12, atol=0).any() for K in ds.K_critical.values)
