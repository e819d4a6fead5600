"""The facts of the stable states at one coupling, and of their basins."""

import xarray as xr

from contkur.cli.facts import Facts, common, edge_facts, largest_first
from contkur.results.stored_network import network_of

SHARE_PARTS = "", "_low", "_high", "_count"
BASIN_KEYS = *(f"basin{part}" for part in SHARE_PARTS), "added"


def of_states(ds: xr.Dataset) -> Facts:
    """Summarise a result of `stable_states`."""
    return common(ds) | {"K": float(ds["K"]), "labels": network_of(ds).nodes, "states": states(ds)}


def of_basins(ds: xr.Dataset) -> Facts:
    """Summarise a result of `basins`, under the names of its variables."""
    settings = {name: ds.attrs[name] for name in ("samples", "seed", "confidence", "t_max")}
    rest = (outcome + part for outcome in ("unlocked", "undecided") for part in SHARE_PARTS)
    return of_states(ds) | settings | {name: ds[name].item() for name in rest}


def states(ds: xr.Dataset) -> list[Facts]:
    """Return the states, each with its largest angle, and its basin if that is known."""
    net = network_of(ds)
    names = "winding", "lambda2", "locked_frequency", "order_parameter", *BASIN_KEYS
    columns = {name: ds[name].to_numpy().tolist() for name in names if name in ds}
    found = []
    for row, (angle, theta) in enumerate(zip(ds["angle"].values, ds["theta"].values, strict=True)):
        edge = largest_first(angle)[0]
        facts = {name: column[row] for name, column in columns.items()}
        found.append(facts | edge_facts(net, edge, angle[edge]) | {"theta": theta})
    return found
