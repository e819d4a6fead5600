"""The whole bifurcation diagram of a network, and its critical couplings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import xarray as xr

from contkur.analysis.network_branches import network_table
from contkur.analysis.options import Options, checked_search, wants_spectrum
from contkur.analysis.overlap import distinct_ranges
from contkur.analysis.result import add_spectrum, joined_notes, network_dataset, warn
from contkur.analysis.ring_branches import ring_table
from contkur.analysis.schema import make_dataset
from contkur.analysis.table import Table
from contkur.arrays import Array, Ints
from contkur.limits import check_result_size
from contkur.network.loop import Loop, is_uniform_ring
from contkur.network.model import Network
from contkur.problems.ring_sums import RingSums
from contkur.progress import progress
from contkur.states.census import ALL, INTERRUPTED, PARTIAL, Census, Search
from contkur.states.ring_folds import critical_loads

# Ring branches traced together, and solved for together.
TRACED_AT_ONCE = 1024
SOLVED_AT_ONCE = 20_000
# The numbers that a ring's branch takes, in its table and then in the dataset.
NUMBERS_PER_RING_BRANCH = 2000


class Outcome(NamedTuple):
    """What a computation proved, and what it has to report."""

    completeness: str
    gaps: list[str]
    failures: list[str]


def diagram(
    net: Network,
    *,
    spectrum: bool | None = None,
    overshoot: float | None = None,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
) -> xr.Dataset:
    """Trace every branch of stable states, and count them at every K.

    Parameters
    ----------
    net : Network
    spectrum : bool, optional
        Also store ``lambda2`` and ``order_parameter``. By default, up to 120 nodes.
    overshoot : float, optional
        How far to trace past the last stable point, in radians of the angle that moves
        most: by default 2π up to 30 nodes and 0.3 beyond. A ring with equal weights is
        always traced back toward K = ∞.
    max_branches : int, optional
        The most branches to trace. By default all of a single loop's, and otherwise
        50,000 divided by the number of edges, at most 2,000.
    budget : int, optional
        The number of trial states for each meshed block. The default takes up to a minute.
    seed : int, optional
        Seeds the search in meshed blocks.
    max_step : float, optional
        The longest step, in radians. Smaller steps give more points, not better events.
    max_steps : int, optional
        The most steps in each direction along a branch.

    Returns
    -------
    xarray.Dataset
        ``ds.N.sel(K=k, method="ffill")`` is the number of stable states at k, and
        ``ds.K_critical`` says where each branch dies. ``ds.attrs["completeness"]`` is "all" if
        no stable state is missing, "cohesive" if none with every angle below π/2 is, and
        "partial" otherwise; ``ds.attrs["notes"]`` says why.

    Warns
    -----
    ContinuationWarning
        If a branch stopped early, or the run was interrupted. What was computed is kept.

    See Also
    --------
    follow : One branch.
    critical_couplings : Only where the branches die.

    Examples
    --------
    >>> import contkur as ck
    >>> ds = ck.diagram(ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]))
    >>> int(ds.N.sel(K=2.0, method="ffill"))
    3
    >>> round(float(ds.K_critical.sel(q=1)), 6)
    1.579796
    """
    options = Options.checked(max_step, max_steps)
    search = checked_search(net, options, overshoot, max_branches, budget, seed)
    spectrum = wants_spectrum(net, spectrum)
    if is_uniform_ring(net):
        table, outcome = _ring_branches(net, search, options, spectrum)
    else:
        table, outcome = _network_branches(net, search, options)
        if spectrum:
            add_spectrum(net, table)
    warn(outcome.failures)
    attrs = {"completeness": outcome.completeness} | options.attrs() | search.attrs(net)
    # A branch that stopped early may have been found again further on, and traced twice.
    ranges = distinct_ranges(net, table) if outcome.failures and "theta" in table.points else None
    return network_dataset(net, table, attrs, outcome.failures + outcome.gaps, ranges)


def critical_couplings(
    net: Network, *, max_branches: int | None = None, budget: int | None = None, seed: int = 0
) -> xr.DataArray:
    """Return the K at which each branch of `diagram` loses stability.

    On a ring with equal weights the folds are solved for directly, which handles a million
    nodes. Other networks need their branches traced, but nothing else is kept.

    Parameters
    ----------
    net : Network
    max_branches, budget, seed : int, optional
        As for `diagram`.

    Returns
    -------
    xarray.DataArray
        ``K_critical`` over ``branch``, with the coordinate ``q`` if there is a single loop, and
        ``K_upper``, which is finite for a state that exists only in a window of K.
        Its attributes include ``completeness``.

    Examples
    --------
    >>> import contkur as ck
    >>> round(float(ck.critical_couplings(ck.ring([1, -0.3, -0.7])).sel(q=0)), 6)
    0.510194
    """
    search = checked_search(net, Options(), None, max_branches, budget, seed)
    arrays, outcome = critical_arrays(net, search)
    warn(outcome.failures)
    ds = make_dataset({"branch": np.arange(len(arrays["K_critical"]))} | arrays, "network", {})
    notes = joined_notes(outcome.failures + outcome.gaps)
    critical = ds.set_coords("K_upper")["K_critical"]
    return critical.assign_attrs(completeness=outcome.completeness, notes=notes)


def critical_arrays(net: Network, search: Search) -> tuple[dict[str, Array], Outcome]:
    """Return K_critical, K_upper and, for a single loop, q."""
    options = Options.checked(Options.max_step, Options.max_steps)
    if not is_uniform_ring(net):
        table, outcome = _network_branches(net, search, options)
        arrays = {name: table.branches[name] for name in ("K_critical", "K_upper")}
        return arrays | (
            {"q": table.branches["winding"][:, 0]} if net.n_loops == 1 else {}
        ), outcome
    sums = RingSums(Loop.of(net))
    q, gaps = _ring_windings(sums, search)
    critical, failures = np.zeros(len(q)), []
    with progress("solving", "branches", len(q)) as advance:
        for rows in _batches(np.arange(len(q) if sums.spread else 0), SOLVED_AT_ONCE):
            critical[rows] = sums.spread / critical_loads(sums, q[rows])
            advance(len(rows))
    for rows in _batches(np.flatnonzero(np.isnan(critical)), TRACED_AT_ONCE):
        table, failed = ring_table(net, sums, q[rows], options)
        critical[rows] = table.branches["K_critical"]
        failures += failed
    arrays = {"K_critical": critical, "K_upper": np.full(len(q), np.inf), "q": q}
    return arrays, Outcome(PARTIAL if gaps or failures else ALL, gaps, failures)


def _batches(values: Ints, size: int) -> list[Ints]:
    return [values[first : first + size] for first in range(0, len(values), size)]


def _ring_windings(sums: RingSums, search: Search) -> tuple[Ints, list[str]]:
    q = sums.windings()
    if search.max_branches is None or len(q) <= search.max_branches:
        return q, []
    least_twisted = np.argsort(np.abs(q - sums.loop.flux), kind="stable")[: search.max_branches]
    return np.sort(q[least_twisted]), [search.too_many(search.max_branches)]


def _ring_branches(
    net: Network, search: Search, options: Options, spectrum: bool
) -> tuple[Table, Outcome]:
    check_result_size(
        min(search.max_branches or np.inf, net.n_nodes / 2) * NUMBERS_PER_RING_BRANCH,
        f"the diagram of a ring of {net.n_nodes:,} nodes",
        "use critical_couplings for all branches, or follow or max_branches for some",
    )
    sums = RingSums(Loop.of(net))
    q, gaps = _ring_windings(sums, search)
    tables: list[Table] = []
    failures: list[str] = []
    # The spectrum costs n for each point, and would make a batch too much to lose to Ctrl-C.
    size = min(TRACED_AT_ONCE, max(16, 100_000 // net.n_nodes)) if spectrum else TRACED_AT_ONCE

    def add(batch: Ints) -> None:
        table, failed = ring_table(net, sums, batch, options)
        if spectrum:
            add_spectrum(net, table)
        tables.append(table)
        failures.extend(failed)

    try:
        with progress("tracing", "branches", len(q)) as advance:
            for batch in _batches(q, size):
                add(batch)
                advance(len(batch))
    except KeyboardInterrupt:
        failures.append(INTERRUPTED)
    if not tables:
        add(q[:0])
    table = tables[0] if len(tables) == 1 else Table.concatenate(tables)
    return table, Outcome(PARTIAL if gaps or failures else ALL, gaps, failures)


def _network_branches(net: Network, search: Search, options: Options) -> tuple[Table, Outcome]:
    census = Census(net, search)
    atlas = census.branches()
    paths = [stretch.path._replace(origin=stretch.first) for stretch in atlas.stretches]
    table = network_table(atlas.problem, paths, options)
    winding = table.branches["winding"]
    # The operating state comes first, or on a single loop the order is that of q.
    twist = np.abs(winding - net._cycle_matrix @ net.shift / (2 * np.pi)).sum(axis=1).round(9)
    first_key = winding[:, 0] if net.n_loops == 1 else twist
    order = np.lexsort((table.branches["K_critical"], -table.branches["K_upper"], first_key))
    return table.take(order), Outcome(census.completeness, census.gaps, census.failures)
