"""Sweeps over many networks: here, on pools, and on a Dask cluster."""

import dataclasses
import json
import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import contkur as ck
from contkur import limits
from contkur.states.finder import StateFinder

DATA = Path(__file__).parents[1] / "data"
NINE = [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]


def reference(name):
    return json.loads((DATA / f"{name}_rings.json").read_text())


def random_rings(count):
    rng = np.random.default_rng(1)
    return [ck.ring(rng.normal(size=rng.integers(5, 20))) for _ in range(count)]


def count_states(ds, K):
    return ((ds.K_critical < K) & (ds.K_upper > K)).sum("branch").where(~ds.failed)


def labelled_with(label):
    return dataclasses.replace(ck.ring([1, 0, -1]), nodes=np.array([label, 1, 2], dtype=object))


class EndsItsWorker:
    """A label that ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture(scope="module")
def rings():
    return random_rings(200)


@pytest.fixture(scope="module")
def serial(rings):
    return ck.sweep(rings)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_rings_match_the_reference_aligned_on_q():
    cases = reference("uniform")
    ds = ck.sweep({case["name"]: ck.ring(case["power"], flux=case["flux"]) for case in cases})
    for case in cases:
        expected = {branch["q"]: branch["K_critical"] for branch in case["branches"]}
        critical = ds.K_critical.sel(network=case["name"]).dropna("branch")
        assert critical.q.values.tolist() == list(expected)
        assert critical.values == pytest.approx(list(expected.values()), rel=1e-9)


def test_counts_include_states_that_live_in_a_window():
    cases = reference("weighted")[:3]
    ds = ck.sweep(ck.ring(case["power"], weight=case["weight"]) for case in cases)
    for row, case in enumerate(cases):
        N = count_states(ds.isel(network=row), xr.DataArray(case["K"], dims="K"))
        assert N.values.tolist() == case["N"]


def test_flux_shifts_the_winding_numbers_and_is_an_axis():
    ds = ck.sweep({flux: ck.ring(NINE, flux=flux) for flux in np.linspace(0, 1, 3)})
    assert ds.network.dtype == float
    assert ds.q.values.tolist() == [-2, -1, 0, 1, 2, 3]
    critical = ds.K_critical
    assert critical.sel(q=1).dims == ("network",)
    assert critical.sel(network=1, q=2) == pytest.approx(float(critical.sel(network=0, q=1)))
    assert np.isnan(critical.sel(network=0, q=3))


def test_meshes_and_trees_are_positional_and_loops_keep_their_q():
    tree = ck.from_networkx(nx.path_graph(3), power=[2, -1, -1])
    mesh = ck.from_networkx(nx.complete_graph(4), power=[0, 0, 0, 0])
    ds = ck.sweep(iter([tree, ck.ring([0] * 5), mesh]))
    np.testing.assert_array_equal(ds.q, [[np.nan] * 3, [-1, 0, 1], [np.nan] * 3])
    assert ds.K_critical[0, 0] == pytest.approx(2)
    assert count_states(ds, 1).values.tolist() == [0, 3, 1]
    assert ds.completeness.values.tolist() == ["all", "all", "all"]
    assert ds.attrs["completeness"] == "all"


def test_options_reach_every_network():
    ds = ck.sweep([ck.ring(NINE)], max_branches=3)
    assert ds.q.values.tolist() == [-1, 0, 1]
    assert ds.completeness.item() == "partial"
    assert "max_branches=3" in ds.reason.item()


@pytest.mark.parametrize(
    "keys", [[], [3, 1], [0.5, 1], ["α", "b"], [(1, 2), (2, 3)], [None, frozenset([1]), ("a", 1)]]
)
def test_keys_label_the_networks_and_survive_saving(keys, tmp_path):
    ds = ck.sweep({key: ck.ring(NINE) for key in keys})
    ck.save(ds, tmp_path / "sweep.nc")
    loaded = ck.load(tmp_path / "sweep.nc")
    xr.testing.assert_identical(loaded, ds)
    assert loaded.network.values.tolist() == keys
    assert loaded.failed.dtype == bool
    assert all("long_name" in variable.attrs for variable in loaded.variables.values())


def test_failures_are_recorded_and_warned_about_once():
    corrupt = dataclasses.replace(ck.ring(NINE), shift=np.ones(2))
    with pytest.warns(ck.ContinuationWarning, match=r"2 of 4 .*where\(~ds.failed\)") as caught:
        ds = ck.sweep([ck.ring(NINE), "nine.csv", corrupt, ck.ring(NINE)])
    assert [warning.filename for warning in caught] == [__file__]
    np.testing.assert_array_equal(count_states(ds, 2), [3, np.nan, np.nan, 3])
    assert "expected a Network" in ds.reason.values[1]
    assert ds.attrs["completeness"] == "partial"


def test_an_iterable_that_raises_loses_nothing_else():
    with pytest.warns(ck.ContinuationWarning, match="must be finite"):
        ds = ck.sweep(map(ck.ring, [NINE, [1, np.nan, 2], NINE]))
    assert ds.failed.values.tolist() == [False, True, False]
    with pytest.warns(ck.ContinuationWarning, match="ZeroDivisionError"):
        assert ck.sweep(iter(lambda: 1 / 0, None)).failed.all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"networks": ck.ring(NINE)}, "iterable of networks"),
        ({"networks": [], "executor": 4}, "executor must be"),
        ({"networks": [], "budget": 0}, "budget must be"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        ck.sweep(**arguments)


def test_too_large_a_result_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RESULT_BYTES", 10_000)
    with pytest.raises(ck.InputError, match=r"1,000 networks.*in parts"):
        ck.sweep([ck.ring(NINE)] * 1000)


@pytest.mark.parametrize("threaded", [False, True])
def test_an_interrupt_keeps_the_finished_networks(threaded, rings, serial):
    def interrupted():
        yield from rings[:50]
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool, pytest.warns(ck.ContinuationWarning, match="interrupted"):
        ds = ck.sweep(interrupted(), pool if threaded else None)
    assert ds.sizes["network"] >= (20 if threaded else 50)
    assert not ds.failed.any()
    expected = serial.K_critical.sel(network=ds.network).sel(q=0)
    np.testing.assert_array_equal(ds.K_critical.sel(q=0), expected)


def test_an_interrupt_inside_a_search_ends_the_sweep(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(StateFinder, "_trace_blocks", interrupt)
    weighted = ck.ring([1, 0, -1], weight=[1, 2, 3])
    with pytest.warns(ck.ContinuationWarning, match="interrupted"):
        ds = ck.sweep({"a": ck.ring(NINE), "b": weighted, "c": ck.ring(NINE)})
    assert ds.network.values.tolist() == ["a"]


def test_threads_agree_and_get_batches(rings, serial):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    with Counting(2) as pool:
        xr.testing.assert_identical(ck.sweep(iter(rings), pool), serial)
    assert pool.tasks < len(rings) / 4


@pytest.mark.parametrize("executor", ["processes", "client"])
def test_workers_agree_and_an_unpicklable_network_fails_alone(executor, request, rings, serial):
    executor = request.getfixturevalue(executor)
    xr.testing.assert_identical(ck.sweep(rings, executor), serial)
    with pytest.warns(ck.ContinuationWarning, match="1 of 201 networks failed"):
        ds = ck.sweep([*rings[:190], labelled_with(threading.Lock()), *rings[190:]], executor)
    np.testing.assert_array_equal(ds.K_critical.drop_sel(network=190), serial.K_critical)


def test_a_broken_pool_loses_only_the_batches_it_held(rings, serial):
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        pytest.warns(ck.ContinuationWarning, match="BrokenProcessPool"),
    ):
        ds = ck.sweep([*rings[:10], labelled_with(EndsItsWorker()), *rings[11:]], pool)
    assert ds.failed[10]
    assert ds.failed.sum() < 15
    kept = ~ds.failed.values
    np.testing.assert_array_equal(ds.K_critical[kept], serial.K_critical[kept])


def test_a_proof_runs_on_dask(client, monkeypatch):
    monkeypatch.setattr("contkur.states.proof.cover.ANGLES_PER_TASK", 2000)
    petersen = ck.from_networkx(nx.petersen_graph(), power=0)
    assert ck.stable_states(petersen, 1, executor=client).attrs["completeness"] == "all"


def test_dask_agrees_when_a_worker_is_ended_midway(client, rings, serial):
    before = set(client.run(os.getpid).values())
    worker = client.cluster.workers[0].process.process

    def ending_a_worker():
        yield from rings[:100]
        os.kill(worker.pid, 9)
        yield from rings[100:]

    assert worker.pid in before
    xr.testing.assert_identical(ck.sweep(ending_a_worker(), client), serial)
    assert set(client.run(os.getpid, on_error="ignore").values()) != before


def test_a_closed_dask_client_is_refused_by_name(client):
    closed = type(client)(client.scheduler.address, set_as_default=False)
    closed.close()
    with pytest.raises(ck.InputError, match="Dask client is closed"):
        ck.sweep([ck.ring(NINE)], closed)
