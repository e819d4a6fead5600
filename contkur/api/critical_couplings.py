"""Where each branch of a network loses stability."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from contkur.api.checks import checked_search
from contkur.api.diagram import network_branches
from contkur.api.ring_calls import ring_critical_arrays
from contkur.arrays import Array
from contkur.completeness import Outcome
from contkur.network.loop import is_uniform_ring
from contkur.network.network import Network
from contkur.results.notes import joined_notes, warn
from contkur.results.options import Options
from contkur.results.schema import make_dataset
from contkur.states.finder import SearchOptions


def critical_couplings(
    net: Network,
    *,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    executor: Any = None,
) -> xr.DataArray:
    """Return the K at which each branch of `diagram` loses stability.

    On a ring with equal weights the folds are solved for directly, which handles a million
    nodes. Other networks need their branches traced, but nothing else is kept.

    Parameters
    ----------
    net : Network
    max_branches, budget, seed, executor : optional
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
    search = checked_search(net, Options(), None, max_branches, budget, seed, executor)
    arrays, outcome = critical_arrays(net, search)
    warn(outcome.failures)
    ds = make_dataset({"branch": np.arange(len(arrays["K_critical"]))} | arrays, "network", {})
    notes = joined_notes(outcome.failures + outcome.gaps)
    critical = ds.set_coords("K_upper")["K_critical"]
    return critical.assign_attrs(completeness=outcome.completeness, notes=notes)


def critical_arrays(net: Network, search: SearchOptions) -> tuple[dict[str, Array], Outcome]:
    """Return K_critical, K_upper and, for a single loop, q."""
    options = Options.checked(Options.max_step, Options.max_steps)
    if is_uniform_ring(net):
        return ring_critical_arrays(net, search, options)
    table, outcome = network_branches(net, search, options)
    arrays = {name: table.branches[name] for name in ("K_critical", "K_upper")}
    if net.n_loops == 1:
        arrays["q"] = table.branches["winding"][:, 0]
    return arrays, outcome
