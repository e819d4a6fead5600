"""The critical couplings of many networks, computed here or by an executor."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from operator import length_hint
from typing import Any

import numpy as np
import xarray as xr

from contkur.api.batches import Solved, batches_of, distribute, solve, valid_networks
from contkur.api.checks import checked_search
from contkur.arrays import Array
from contkur.completeness import PARTIAL, weakest
from contkur.errors import InputError
from contkur.executors import pool_of
from contkur.limits import check_result_size
from contkur.network.build import label_array, ring
from contkur.network.network import Network
from contkur.progress import muted, progress
from contkur.results.notes import joined_notes, warn
from contkur.results.options import Options
from contkur.results.schema import VARIABLES, as_coordinate, stamp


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
    pool, window = pool_of(executor)
    if isinstance(networks, str) or not isinstance(networks, Iterable):
        raise InputError(f"sweep takes an iterable of networks, not {type(networks).__name__}")
    total, keys = length_hint(networks), None
    if isinstance(networks, Mapping):
        keys, networks = label_array(networks, total), map(networks.__getitem__, list(networks))
    solved: dict[int, Solved] = {}
    notes, widest = [], 0
    try:
        with progress("sweeping", "networks", total or None) as advance, muted():

            def record(position: int, outcome: Solved) -> None:
                nonlocal widest
                solved[position] = outcome
                widest = max(widest, len(outcome.arrays.get("K_critical", ())))
                _check_size(max(total, len(solved)), widest)
                advance(1)

            valid = valid_networks(iter(networks), record)
            if pool is None:
                for position, net in valid:
                    record(position, solve(net, search_for))
            else:
                distribute(batches_of(valid, window), pool, window, search_for, record)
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
    ds = xr.Dataset(
        _described(variables),
        _described(coords),
        stamp("sweep") | {"completeness": PARTIAL if attrs["notes"] else weakest(proved)} | attrs,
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
    return as_coordinate(labels)
