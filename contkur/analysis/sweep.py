"""The critical couplings of many networks, computed here or by an executor."""

import os
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, nullcontext, redirect_stderr
from functools import partial
from itertools import count
from operator import length_hint
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from contkur.analysis.diagram import critical_arrays
from contkur.analysis.options import Options, check_network, checked_search
from contkur.analysis.result import joined_notes, warn
from contkur.analysis.schema import VARIABLES, stamp
from contkur.arrays import Array
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.build import label_array, ring
from contkur.network.loop import is_uniform_ring
from contkur.network.model import Network
from contkur.progress import progress
from contkur.states.census import ALL, COHESIVE, INTERRUPTED, PARTIAL, Search

# A full batch takes about a tenth of a second, as this many small rings with equal weights do.
BATCH_COST = 64
# An iterable that raises this often in a row would never end.
MOST_ERRORS_IN_A_ROW = 1000


class Solved(NamedTuple):
    """The outcome for one network. It has no arrays if it failed."""

    arrays: dict[str, Array]
    completeness: str
    reason: str
    stopped_early: bool = False


Batch = dict[int, Network]
SearchFor = Callable[[Network], Search]
Record = Callable[[int, Solved], None]


def sweep(
    networks: Iterable[Network] | Mapping[Any, Network],
    executor: Any = None,
    *,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Return the critical couplings of many networks as one dataset.

    Parameters
    ----------
    networks : iterable or mapping of Network
        A generator is read as the work proceeds. The keys of a mapping label the networks.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run, in batches; it is left open. By default, in this process.
    max_branches, budget, seed : int, optional
        As for `diagram`, the same for each network.

    Returns
    -------
    xarray.Dataset
        ``K_critical`` and ``K_upper`` over ``(network, branch)``, padded with NaN, and each
        network's ``completeness``, ``failed`` and ``reason``. If all are single loops with one
        branch for each winding number, branches are aligned, and ``ds.sel(q=1)`` works.

    Warns
    -----
    ContinuationWarning
        If networks failed, or the run was interrupted. The finished ones are kept.

    Examples
    --------
    >>> import contkur as ck
    >>> ds = ck.sweep({n: ck.ring([1, -1] + [0] * (n - 2)) for n in (3, 5, 9)})
    >>> N = ((ds.K_critical < 100) & (100 < ds.K_upper)).sum("branch").where(~ds.failed)
    >>> N.values.tolist()
    [1.0, 3.0, 5.0]
    """
    search_for = partial(
        checked_search,
        options=Options(),
        overshoot=None,
        max_branches=max_branches,
        budget=budget,
        seed=seed,
    )
    # A bad option is the caller's mistake, not a failure of every network.
    search = search_for(ring([0, 0, 0]))
    pool, window = _pool(executor)
    if isinstance(networks, str) or not isinstance(networks, Iterable):
        raise InputError(f"sweep takes an iterable of networks, not {type(networks).__name__}")
    total, keys = length_hint(networks), None
    if isinstance(networks, Mapping):
        keys, networks = label_array(networks, total), map(networks.__getitem__, list(networks))
    solved: dict[int, Solved] = {}
    notes, widest = [], 0
    try:
        with progress("sweeping", "networks", total or None) as advance, _no_inner_bars():

            def record(position: int, outcome: Solved) -> None:
                nonlocal widest
                solved[position] = outcome
                widest = max(widest, len(outcome.arrays.get("K_critical", ())))
                _check_size(max(total, len(solved)), widest)
                advance(1)

            valid = _valid_networks(iter(networks), record)
            if pool is None:
                for position, net in valid:
                    record(position, _solve(net, search_for))
            else:
                _distribute(_batches(valid, window), pool, window, search_for, record)
    except KeyboardInterrupt:
        notes.append(f"interrupted; the {len(solved):,} finished networks are kept")
    positions = np.array(sorted(solved), dtype=np.int64)
    labels = positions if keys is None else keys[positions]
    outcomes = [solved[position] for position in positions]
    notes += _troubles(labels, outcomes)
    warn(notes)
    settings = {"max_branches": search.max_branches or 0, "budget": search.budget or 0}
    attrs = settings | {"seed": search.seed, "notes": joined_notes(notes)}
    return _dataset(labels, outcomes, attrs)


def _pool(executor: Any) -> tuple[Executor | None, int]:
    """Return the executor, and how many batches keep it busy."""
    if executor is None or isinstance(executor, Executor):
        # No more than that, since a pool that breaks takes all its batches with it.
        return executor, 2 * (getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
    if hasattr(executor, "get_executor") and not isinstance(executor, type):
        # A cluster may still be starting, or grow with the work that is waiting.
        return executor.get_executor(pure=False), max(64, 4 * sum(executor.nthreads().values()))
    raise InputError(
        f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r:.60}"
    )


def _valid_networks(items: Iterator[Network], record: Record) -> Iterator[tuple[int, Network]]:
    """Yield the networks with their positions, and record whatever else comes as failed."""
    errors = 0
    for position in count():
        try:
            net = next(items)
        except StopIteration:
            return
        except Exception as error:
            record(position, _failure(error, "building it raised, which ends a generator: "))
            if (errors := errors + 1) == MOST_ERRORS_IN_A_ROW:
                return
            continue
        errors = 0
        try:
            check_network(net)
        except InputError as error:
            record(position, _failure(error))
        else:
            yield position, net


def _batches(networks: Iterator[tuple[int, Network]], window: int) -> Iterator[Batch]:
    """Group the networks. The first batches are small, so that a short sweep is shared too."""
    batch: Batch = {}
    cost = 0.0
    for position, net in networks:
        batch[position] = net
        cost += 1 + net.n_nodes / 100 if is_uniform_ring(net) else net.n_edges * (1 + net.n_loops)
        if cost >= BATCH_COST or len(batch) > position / (2 * window):
            yield batch
            batch, cost = {}, 0.0
    if batch:
        yield batch


def _distribute(
    batches: Iterator[Batch], pool: Executor, window: int, search_for: SearchFor, record: Record
) -> None:
    """Keep `window` batches under way until all are recorded."""
    running: dict[Future[list[Solved]], Batch] = {}
    finished: SimpleQueue[Future[list[Solved]]] = SimpleQueue()

    def submit(batch: Batch) -> None:
        try:
            future = pool.submit(_solve_batch, list(batch.values()), search_for)
        except BrokenExecutor:
            # The pool never saw these, so they are not what broke it.
            for position, net in batch.items():
                record(position, _solve(net, search_for))
        except Exception as error:
            recover(batch, error)
        else:
            running[future] = batch
            future.add_done_callback(finished.put)

    def recover(batch: Batch, error: Exception) -> None:
        for position, net in batch.items():
            if len(batch) == 1 or isinstance(error, BrokenExecutor):
                record(position, _failure(error))
            else:
                # One by one, only the network that is at fault fails.
                submit({position: net})

    def collect(future: Future[list[Solved]]) -> None:
        try:
            outcomes = future.result()
        except Exception as error:
            recover(running.pop(future), error)
        else:
            for position, outcome in zip(running.pop(future), outcomes, strict=True):
                record(position, outcome)

    try:
        for batch in batches:
            submit(batch)
            while len(running) >= window or not finished.empty():
                collect(finished.get())
        while running:
            collect(finished.get())
    finally:
        for future in list(running):
            if not future.cancel() and future.done() and future.exception() is None:
                collect(future)


def _solve_batch(networks: list[Network], search_for: SearchFor) -> list[Solved]:
    with _no_inner_bars():
        return [_solve(net, search_for) for net in networks]


def _solve(net: Network, search_for: SearchFor) -> Solved:
    try:
        arrays, outcome = critical_arrays(net, search_for(net))
    except Exception as error:
        return _failure(error)
    if INTERRUPTED in outcome.failures:
        # The search took the Ctrl-C for its own, but it was meant for the whole sweep.
        raise KeyboardInterrupt
    reason = joined_notes(outcome.failures + outcome.gaps)
    return Solved(arrays, outcome.completeness, reason, bool(outcome.failures))


def _failure(error: Exception, context: str = "") -> Solved:
    return Solved({}, PARTIAL, f"{context}{type(error).__name__}: {error!s:.300}")


class _NoTerminal:
    """Standard error, except that it denies being a terminal."""

    def __init__(self) -> None:
        self._stream = sys.stderr

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return False


def _no_inner_bars() -> AbstractContextManager[object]:
    """Keep the bars of single networks from drawing over that of the sweep."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return redirect_stderr(_NoTerminal()) if on_terminal else nullcontext()


def _check_size(networks: int, branches: int) -> None:
    what = f"a sweep of {networks:,} networks with up to {branches:,} branches"
    check_result_size(3 * networks * branches, what, "sweep them in parts, or set max_branches")


def _troubles(labels: Array, outcomes: list[Solved]) -> list[str]:
    """Describe the failures and the early stops, each kind once."""
    failed = [row for row, outcome in enumerate(outcomes) if not outcome.arrays]
    stopped = [row for row, outcome in enumerate(outcomes) if outcome.stopped_early]
    kinds = (
        (failed, "failed, and would count as N = 0 unless masked by .where(~ds.failed)"),
        (stopped, "may lack branches, as ds.reason says"),
    )
    return [
        f"{len(rows):,} of {len(outcomes):,} networks {what}; "
        f"network {labels[rows[0]]!s:.60}: {' '.join(outcomes[rows[0]].reason.split())}"
        for rows, what in kinds
        if rows
    ]


def _dataset(labels: Array, outcomes: list[Solved], attrs: dict[str, Any]) -> xr.Dataset:
    rows = {row: outcome.arrays for row, outcome in enumerate(outcomes) if outcome.arrays}
    windings = [arrays["q"] for arrays in rows.values() if "q" in arrays]
    aligned = len(windings) == len(rows) > 0 and all(len(set(q)) == len(q) for q in windings)
    union = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *windings]))
    width = len(union) if aligned else max((len(a["K_upper"]) for a in rows.values()), default=0)
    _check_size(len(outcomes), width)
    names = ["K_critical", "K_upper"] + ["q"] * (bool(windings) and not aligned)
    padded = {name: np.full((len(outcomes), width), np.nan) for name in names}
    for row, arrays in rows.items():
        columns = np.searchsorted(union, arrays["q"]) if aligned else slice(len(arrays["K_upper"]))
        for name in padded.keys() & arrays.keys():
            padded[name][row, columns] = arrays[name]

    proved = [outcome.completeness for outcome in outcomes]
    failed = np.array([not outcome.arrays for outcome in outcomes], dtype=bool)
    reasons = np.array([outcome.reason for outcome in outcomes], dtype=object)
    variables = {
        **{name: (("network", "branch"), padded[name], VARIABLES[name][1]) for name in names},
        "completeness": ("network", np.array(proved, dtype=str), "what is proved"),
        "failed": ("network", failed, "whether the network has no result"),
        "reason": ("network", reasons, "why it failed, or is partial"),
    }
    coords = {
        "network": ("network", _index(labels), "network label"),
        "branch": ("branch", np.arange(width), VARIABLES["branch"][1]),
    } | ({"q": ("branch", union, VARIABLES["q"][1])} if aligned else {})
    weakest = max(proved, key=(ALL, COHESIVE, PARTIAL).index, default=ALL)
    ds = xr.Dataset(
        _described(variables),
        _described(coords),
        stamp("sweep") | {"completeness": PARTIAL if attrs["notes"] else weakest} | attrs,
    )
    return ds.set_xindex("q") if aligned else ds


def _described(variables: Mapping[str, tuple[Any, Any, str]]) -> dict[Hashable, Any]:
    return {name: (*data, {"long_name": text}) for name, (*data, text) in variables.items()}


def _index(labels: Array) -> Any:
    """Make numbers an axis to plot against, and keep pandas from splitting up tuples."""
    if labels.dtype != object:
        return labels
    kinds = set(map(type, labels))
    if float in kinds and kinds <= {int, float} and all(abs(key) < 2**53 for key in labels):
        return labels.astype(float)
    return pd.Index(labels, dtype=object, tupleize_cols=False)
