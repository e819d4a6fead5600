"""Finishing the branches of a network: spectrum, staircase, notes and warnings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array, Floats, Ints
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.lambda2 import lambda2
from contkur.network.loop import Loop
from contkur.network.network import Network
from contkur.results.options import Options
from contkur.results.schema import make_dataset
from contkur.results.stored_network import network_arrays, network_attrs
from contkur.results.stretches import critical_columns, stable_stretches, staircase
from contkur.results.table import CUT, INFINITY, Table
from contkur.uniform_ring.sums import RingSums

# Phases are rebuilt for the spectrum in batches of about this many numbers.
NUMBERS_AT_ONCE = 4_000_000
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


def phases_at(net: Network, points: dict[str, Array], rows: Array | slice) -> Floats:
    """Return the phases of some points, rebuilding those of a ring."""
    if "theta" in points:
        return np.asarray(points["theta"][rows])
    sums = RingSums(Loop.of(net))
    return sums.loop.phases(sums.edge_angles(points["extreme_angle"][rows]))


def with_phases(net: Network, table: Table) -> Table:
    """Return the table with phases in place of a ring's two angles."""
    check_result_size(
        len(table.points["branch"]) * net.n_nodes,
        "the phases of these branches",
        "select fewer branches first, as with ds.sel(q=[0, 1])",
    )
    points = table.points | {"theta": phases_at(net, table.points, slice(None))}
    points.pop("extreme_angle", None)
    return Table(points, table.branches)


def spectrum_columns(net: Network, theta: Floats, coupling: Floats | float) -> dict[str, Array]:
    """Return λ₂ and the order parameter of rows of phases."""
    angle = net.model.differences(theta)
    order = np.hypot(np.cos(theta).mean(axis=1), np.sin(theta).mean(axis=1))
    return {"lambda2": lambda2(net, angle, coupling), "order_parameter": order}


def add_spectrum(net: Network, table: Table) -> None:
    """Give every point its λ₂ and order parameter."""
    coupling = table.points["coupling"]
    batches = np.array_split(
        np.arange(len(coupling)), len(coupling) * net.n_edges // NUMBERS_AT_ONCE + 1
    )
    parts = [spectrum_columns(net, phases_at(net, table.points, b), coupling[b]) for b in batches]
    table.points |= {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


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
