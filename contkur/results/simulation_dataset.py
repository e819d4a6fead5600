"""The dataset of a run through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array, Floats
from contkur.dynamics.motion import Motion
from contkur.results.schema import VARIABLES, make_dataset
from contkur.results.stored_network import network_arrays, network_attrs

# The edge angles are computed in blocks of about this many numbers.
NUMBERS_AT_ONCE = 1_000_000

OVER_TIME = {
    "time": (("time",), "time"),
    "theta": (("time", "node"), "phase"),
    "velocity": (("time", "node"), "dθ/dt"),
    "winding": (("time", "cycle"), "winding numbers"),
} | {
    name: (("time",), VARIABLES[name][1])
    for name in ("coupling", "order_parameter", "max_angle", "loop_flow")
}


def simulation_dataset(
    motion: Motion,
    times: Floats,
    coupling: Floats,
    points: Floats,
    attrs: dict[str, Any],
    notes: Sequence[str],
) -> xr.Dataset:
    """Describe the columns of `points`, and take them back to the frame at rest."""
    net = motion.net
    count = min(len(times), len(times) * net.n_edges // NUMBERS_AT_ONCE + 1)
    blocks = np.array_split(np.arange(len(times)), count)
    parts = [_observed(motion, points[:, block], coupling[block]) for block in blocks]
    theta = points[: net.n_nodes].T + motion.frame * (times - times[0])[:, None]
    arrays = {"time": times, "coupling": coupling, "theta": theta}
    arrays |= {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    ds = make_dataset(
        arrays | network_arrays(net),
        "simulation",
        attrs | network_attrs(net, notes),
        described={**VARIABLES, **OVER_TIME},
    )
    if net.n_loops == 1:
        # Not an index as in other results, since it repeats.
        ds["q"] = "time", arrays["winding"][:, 0], {"long_name": VARIABLES["q"][1]}
    return ds


def _observed(motion: Motion, points: Floats, coupling: Floats) -> dict[str, Array]:
    net, theta = motion.net, points[: motion.n].T
    angle = net.angles(theta)
    columns = {
        "velocity": motion.rates(points, coupling)[: motion.n].T + motion.frame,
        "winding": net.winding(theta),
        "order_parameter": np.abs(np.exp(1j * theta).mean(axis=1)),
        "max_angle": np.abs(angle).max(axis=1),
    }
    if net.n_loops == 1:
        edge, sign = net.topology.basis.edge[-1], net.topology.basis.sign[-1]
        columns["loop_flow"] = sign * net.model.transmitted(angle)[:, edge]
    return columns
