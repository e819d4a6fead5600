"""The whole bifurcation diagram of a network."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from contkur.api.checks import checked_search, wants_spectrum
from contkur.api.ring_calls import ring_branches
from contkur.completeness import STOPPED_EARLY, Outcome
from contkur.network.loop import is_uniform_ring
from contkur.network.network import Network
from contkur.results.network_dataset import network_dataset
from contkur.results.network_table import network_table
from contkur.results.notes import warn
from contkur.results.options import Options
from contkur.results.overlap import distinct_ranges
from contkur.results.point_values import add_spectrum
from contkur.results.table import Table
from contkur.states.finder import SearchOptions, StateFinder
from contkur.states.wider_model import WiderStateFinder

# Branches whose total twist, in turns, agrees to this many decimals are ordered by their range.
TWIST_DECIMALS = 9


def diagram(
    net: Network,
    *,
    spectrum: bool | None = None,
    overshoot: float | None = None,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    executor: Any = None,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
) -> xr.Dataset:
    """Trace every branch of stable states, and count them at every K.

    It also proves that none is missing: on trees and loops of any size, and on meshes of up to
    about a dozen loops. Larger meshes are searched.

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
        50,000 divided by the number of edges, at most 2,000; more if P = 0. A cap keeps
        the cohesive states, the lowest in energy and the longest-lived.
    budget : int, optional
        The effort for each meshed block: the proof may examine 20 times as many boxes, and if
        it gives up, this many trial states are tried. The default takes seconds, and if
        the proof gives up, the notes name a budget that should do.
    seed : int, optional
        Seeds the search in meshed blocks.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Shares out the work of a long proof; it is left open. By default, in this process.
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
        If a branch stopped early, the run was interrupted, or a default cap or budget left the
        result partial. What was computed is kept.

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
    search = checked_search(net, options, overshoot, max_branches, budget, seed, executor)
    spectrum = wants_spectrum(net, spectrum)
    if is_uniform_ring(net):
        table, outcome = ring_branches(net, search, options, spectrum)
    else:
        table, outcome = network_branches(net, search, options)
        if spectrum:
            add_spectrum(net, table)
    warn(outcome.failures)
    attrs = {"completeness": outcome.completeness} | options.attrs() | search.attrs(net)
    # A branch that stopped early may have been found again further on, and traced twice.
    stopped = any(failure.startswith(STOPPED_EARLY) for failure in outcome.failures)
    ranges = distinct_ranges(net, table) if stopped and "theta" in table.points else None
    return network_dataset(net, table, attrs, outcome.failures + outcome.gaps, ranges)


def network_branches(
    net: Network, search: SearchOptions, options: Options
) -> tuple[Table, Outcome]:
    """Find and trace the stable branches of any network, in its phases."""
    finder = (StateFinder if net.model.is_plain else WiderStateFinder)(net, search)
    branches = finder.branches()
    paths = [stretch.path._replace(origin=stretch.first) for stretch in branches.stretches]
    table = network_table(branches.problem, paths, options)
    winding = table.branches["winding"]
    # The operating state comes first, or on a single loop the order is that of q.
    flux = net.topology.cycle_matrix @ net.shift / (2 * np.pi)
    twist = np.abs(winding - flux).sum(axis=1).round(TWIST_DECIMALS)
    first_key = winding[:, 0] if net.n_loops == 1 else twist
    order = np.lexsort((table.branches["K_critical"], -table.branches["K_upper"], first_key))
    return table.take(order), Outcome(finder.completeness, finder.gaps, finder.failures)
