"""Finishing the branches of a network: bounds, critical couplings and the staircase."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Floats, Ints
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.results.options import Options
from contkur.results.schema import make_dataset
from contkur.results.stored_network import network_arrays, network_attrs
from contkur.results.stretches import critical_columns, stable_stretches, staircase
from contkur.results.table import CUT, INFINITY, Table

# A point that was located on a bound may miss it by this share.
ON_BOUND = 1e-12


def within_bounds(net: Network, table: Table, origin: Ints, options: Options) -> Table:
    """Drop the points at K = ∞ and outside the bounds, and add the critical couplings."""
    low, high = options.bounds
    coupling, independent_of_K = table.points["coupling"], net.model.independent_of_K
    kept = (
        np.isfinite(coupling)
        & (coupling >= low * (1 - ON_BOUND))
        & (coupling <= high * (1 + ON_BOUND))
    )
    if not kept.any() and np.isfinite(coupling).any():
        raise InputError(
            f"the branch does not enter the bounds; it stays at K ≥ {coupling.min():.6g}"
        )
    # A branch from K = ∞ is traced from there, so its stretch is known beyond the upper bound.
    table.branches |= critical_columns(table, origin, independent_of_K=independent_of_K)
    if high < np.inf:
        ends = table.branches["end_kind"]
        ends[ends == INFINITY] = CUT
    return table.with_points(kept)


def network_dataset(
    net: Network,
    table: Table,
    attrs: dict[str, Any],
    notes: Sequence[str] = (),
    ranges: tuple[Floats, Floats] | None = None,
) -> xr.Dataset:
    """Build the dataset. N counts the stable stretches, or else the given `ranges` of K."""
    if ranges is None:
        stretches = stable_stretches(table, independent_of_K=net.model.independent_of_K)
        ranges = stretches.low, stretches.high
    # In the plain model Ω does not depend on the angles, and a ring stores none.
    angle = np.zeros((len(table.points["branch"]), 0))
    if not net.model.is_plain:
        angle = net.model.differences(table.points["theta"])
    table.points["locked_frequency"] = net.model.locked_frequency(angle, table.points["coupling"])
    arrays = staircase(*ranges) | table.arrays("coupling") | network_arrays(net)
    if net.n_loops == 1:
        arrays["q"] = table.branches["winding"][:, 0]
    return make_dataset(
        arrays, "network", attrs | {"n_branches": len(table)} | network_attrs(net, notes)
    )
