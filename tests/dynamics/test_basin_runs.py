"""Running `basins`: executors, interrupts, memory, files and bad input."""

import tracemalloc
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from dynamics.long_runs import NINE, random_starts

import contkur as ck
from contkur.dynamics import sampling
from contkur.dynamics.ensemble import Experiment

# The search is cut short, so that the batches each find states, and not the same ones.
JOB = {"net": ck.ring(np.zeros(24)), "K": 1, "samples": 350, "seed": 4, "max_branches": 1}


@pytest.fixture(scope="module")
def serial():
    """The job's answer. Batches are made small, so that its few starts fill three."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "BATCH_ANGLES", 20_000)
        ds = ck.basins(**JOB)
        assert ds.added.sum() > 3
        yield ds


class LastFirst(Executor):
    """Holds the three batches of the job, and then finishes them in reverse."""

    _max_workers = 8

    def __init__(self):
        self.waiting = []

    def submit(self, function, batch):
        self.waiting.append((future := Future(), batch))
        if batch.first + len(batch.theta) == JOB["samples"]:
            for held, task in reversed(self.waiting):
                held.set_result(function(task))
        return future


def dask_client():
    distributed = pytest.importorskip("dask.distributed")
    return distributed.Client(
        n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None
    )


@pytest.mark.parametrize(
    "start",
    [
        LastFirst,
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(1, get_context("spawn")),
        dask_client,
    ],
    ids=["reversed", "threads", "process", "dask"],
)
def test_an_executor_gives_the_identical_answer(serial, start):
    with start() as executor:
        xr.testing.assert_identical(ck.basins(**JOB, executor=executor), serial)


def test_a_pool_that_breaks_costs_nothing(serial):
    class Breaking(Executor):
        def submit(self, function, batch):
            future = Future()
            if batch.first:
                future.set_exception(BrokenExecutor("a worker died"))
            else:
                future.set_result(function(batch))
            return future

    with pytest.warns(ck.ContinuationWarning, match="ran in this process.*a worker died"):
        assert ck.basins(**JOB, executor=Breaking()).equals(serial)


def test_an_interrupt_of_the_search_ends_the_whole_call(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("contkur.states.wider_trials.TrialStates.new_states", interrupt)
    with pytest.warns(ck.ContinuationWarning, match="interrupted"):
        assert ck.basins(NINE.replace(lag=0.1), 2).attrs["samples"] == 0


def interrupt_from(first, monkeypatch):
    follow = Experiment.__call__

    def interrupted(experiment, batch):
        if batch.first >= first:
            raise KeyboardInterrupt
        return follow(experiment, batch)

    monkeypatch.setattr(Experiment, "__call__", interrupted)


def test_an_interrupt_keeps_the_counts(monkeypatch):
    monkeypatch.setattr(sampling, "BATCH_ANGLES", 20_000)
    interrupt_from(1000, monkeypatch)
    with pytest.warns(ck.ContinuationWarning, match="interrupted"):
        ds = ck.basins(NINE, 2, 10**15)
    assert 1000 <= ds.attrs["samples"] < 5000
    assert ds.equals(ck.basins(NINE, 2, ds.attrs["samples"]))


def test_an_interrupt_before_any_count_gives_no_shares(monkeypatch):
    interrupt_from(0, monkeypatch)
    with pytest.warns(ck.ContinuationWarning, match="the 0 finished starts"):
        ds = ck.basins(NINE, 2, starts=random_starts(NINE, 5))
    assert ds.basin.isnull().all()
    assert (ds.basin_high - ds.basin_low == 1).all()
    assert (ds.start_state == -3).all()
    assert ck.plot.basins(ds).texts[0].get_text() == "no start was finished"


def test_memory_does_not_grow_with_the_samples(monkeypatch):
    monkeypatch.setattr(sampling, "BATCH_ANGLES", 3000)
    net, peaks = ck.ring([0.1, 0, -0.1]), []
    for samples in 10, 3000, 24_000:
        tracemalloc.start()
        ck.basins(net, 1, samples, tol=1e-3)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4 * 21_000  # half a number for each further start


def test_progress_reaches_the_number_of_starts(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("contkur.progress.DELAY", 0)
    ck.basins(NINE, 2, 1234)
    assert "/1234 [" in capsys.readouterr().err


@pytest.mark.parametrize("K", [0.3, 2])
def test_basins_save_and_load(tmp_path, K):
    ds = ck.basins(NINE.replace(inertia=0.3), K, starts=random_starts(NINE, 10), tol=1e-3)
    ck.save(ds, tmp_path / "basins.nc")
    xr.testing.assert_identical(loaded := ck.load(tmp_path / "basins.nc"), ds)
    assert loaded.attrs["format_version"] == 2
    states = ck.stable_states(ck.network_of(loaded), K)
    xr.testing.assert_allclose(loaded[list(states.data_vars)], states)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"net": None}, "expected a Network"),
        ({"K": 0}, "K must be positive"),
        ({"K": np.nan}, "K must be finite"),
        ({"K": np.sin}, "K must be numeric"),
        ({"samples": 0}, "samples must be at least 1"),
        ({"samples": 2.5}, "samples must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"starts": np.zeros((0, 9))}, r"at least one start; its shape is \(0, 9\)"),
        ({"starts": np.zeros((9, 4))}, r"a row of 9 values.* \(9, 4\)"),
        ({"starts": np.zeros((2, 2, 9))}, "a row of 9 values"),
        ({"starts": np.full((2, 9), np.inf)}, "starts must be finite"),
        ({"starts": np.zeros((2, 9)), "samples": 5}, "give only one"),
        ({"velocities": 1}, "velocities need inertia"),
        ({"velocities": np.zeros((3, 9))}, "3 rows, but there are 10,000 starts"),
        ({"velocities": np.zeros(4)}, "4 values where 9 are needed"),
        ({"t_max": np.inf}, "t_max must be finite"),
        ({"tol": 1}, "tol must be between"),
        ({"confidence": 95}, "such as 0.95"),
        ({"executor": 4}, "executor must be"),
        ({"net": ck.ring(np.zeros(1001)).replace(inertia=1, lag=0.1)}, "use simulate"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ck.InputError, match=message):
        ck.basins(**{"net": NINE, "K": 2} | change)
