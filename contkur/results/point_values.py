"""What is computed at the points of a network's branches: phases, λ₂ and the order parameter."""

import numpy as np

from contkur.arrays import Array, Floats
from contkur.limits import check_result_size
from contkur.network.lambda2 import lambda2
from contkur.network.loop import Loop
from contkur.network.network import Network
from contkur.results.table import Table
from contkur.uniform_ring.sums import RingSums

# Phases are rebuilt for the spectrum in batches of about this many numbers.
NUMBERS_AT_ONCE = 4_000_000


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
