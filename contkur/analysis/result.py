"""Finishing the branches of a network: spectrum, staircase, notes and warnings."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.analysis.options import Options
from contkur.analysis.schema import make_dataset, network_arrays
from contkur.analysis.stretches import critical_columns, stable_stretches, staircase
from contkur.analysis.table import CUT, INFINITY, Table
from contkur.arrays import Array, Floats, Ints
from contkur.engine.contract import Stop
from contkur.errors import ContinuationWarning, InputError
from contkur.limits import check_result_size
from contkur.network.loop import Loop
from contkur.network.model import Network
from contkur.problems.ring_sums import RingSums
from contkur.problems.spectrum import lambda2

# Phases are rebuilt for the spectrum in blocks of about this many numbers.
BLOCK = 4_000_000


def within_bounds(net: Network, table: Table, origin: Ints, options: Options) -> Table:
    """Drop the points at K = ∞ and outside the bounds, and add the critical couplings."""
    low, high = options.bounds
    coupling, idle = table.points["coupling"], not net.power.any()
    kept = (
        np.isfinite(coupling) & (coupling >= low * (1 - 1e-12)) & (coupling <= high * (1 + 1e-12))
    )
    if not kept.any() and np.isfinite(coupling).any():
        raise InputError(
            f"the branch does not enter the bounds; it stays at K ≥ {coupling.min():.6g}"
        )
    # A branch from K = ∞ is traced from there, so its stretch is known beyond the upper bound.
    table.branches |= critical_columns(table, origin, idle=idle)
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
    angle = theta[:, net.source] - theta[:, net.target] - net.shift
    order = np.hypot(np.cos(theta).mean(axis=1), np.sin(theta).mean(axis=1))
    return {"lambda2": lambda2(net, angle, coupling), "order_parameter": order}


def add_spectrum(net: Network, table: Table) -> None:
    """Give every point its λ₂ and order parameter."""
    coupling = table.points["coupling"]
    blocks = np.array_split(np.arange(len(coupling)), len(coupling) * net.n_edges // BLOCK + 1)
    parts = [spectrum_columns(net, phases_at(net, table.points, b), coupling[b]) for b in blocks]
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
        stretches = stable_stretches(table, idle=not net.power.any())
        ranges = stretches.low, stretches.high
    arrays = staircase(*ranges) | table.arrays("coupling") | network_arrays(net)
    if net.n_loops == 1:
        arrays["q"] = table.branches["winding"][:, 0]
    return make_dataset(
        arrays, "network", attrs | {"n_branches": len(table)} | network_attrs(net, notes)
    )


def network_attrs(net: Network, notes: Sequence[str]) -> dict[str, Any]:
    """Return the attributes that describe the network, and what the reader should know."""
    if negative := np.count_nonzero(net.weight < 0):
        notes = [
            *notes,
            f"negative weight on {negative} of the edges (a series capacitor) can make "
            "the operating state a saddle of this model; its fold is still the loading limit",
        ]
    return {"frequency": net.frequency, "notes": joined_notes(notes)}


def joined_notes(notes: Iterable[str]) -> str:
    """Put distinct notes on a line each."""
    return "\n".join(dict.fromkeys(filter(None, notes)))


def early_stops(stops: Iterable[Stop | None]) -> list[str]:
    """Describe the stops that nobody asked for."""
    return [f"a branch stopped early: {stop.reason}" for stop in stops if stop and stop.early]


def warn(failures: Iterable[str]) -> None:
    """Warn once for each kind of failure, on behalf of the public call that called this."""
    for failure in dict.fromkeys(failures):
        warnings.warn(failure, ContinuationWarning, stacklevel=3)
