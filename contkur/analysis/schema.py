"""The variables of a result: their dimensions and meanings, and the network inside it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from contkur.arrays import Array
from contkur.errors import InputError
from contkur.network.cycles import CycleBasis
from contkur.network.model import Network
from contkur.version import FORMAT_VERSION, __version__

POINT = ("branch", "step")
RADIANS = {"theta", "angle", "max_angle", "extreme_angle", "event_angle", "shift"}

VARIABLES: dict[str, tuple[tuple[str, ...], str]] = {
    "K": (("K",), "coupling K"),
    "N": (("K",), "number of stable states"),
    "branch": (("branch",), "branch number"),
    "q": (("branch",), "winding number"),
    "K_critical": (("branch",), "lowest K of the stable stretch"),
    "K_upper": (("branch",), "highest K of the stable stretch"),
    "winding": (("branch", "cycle"), "winding numbers where the branch starts"),
    "stop_reason": (("branch",), "why tracing ended"),
    "end_kind": (("branch", "end"), "what lies beyond the first and the last point"),
    "coupling": (POINT, "coupling K"),
    "p": (POINT, "parameter"),
    "n_unstable": (POINT, "number of unstable directions"),
    "loop_flow": (POINT, "loop flow ε"),
    "max_angle": (POINT, "largest edge angle"),
    "lambda2": (POINT, "largest eigenvalue but the rotation's"),
    "order_parameter": (POINT, "Kuramoto order parameter"),
    "theta": ((*POINT, "node"), "phase"),
    "extreme_angle": ((*POINT, "extreme"), "angle on the edges of largest and smallest flow"),
    "x": ((*POINT, "component"), "solution"),
    "x_scale": (("component",), "a large change of the unknown"),
    "event": (("event",), "event number"),
    "event_kind": (("event",), "kind of event"),
    "event_branch": (("event",), "branch of the event"),
    "event_step": (("event",), "step of the event"),
    "event_K": (("event",), "value of the parameter at the event"),
    "event_edge": (("event",), "edge that crosses π/2, or else has the largest angle"),
    "event_angle": (("event",), "angle of that edge"),
    "event_multiplicity": (("event",), "number of eigenvalues that cross"),
    "angle": (("state", "edge"), "edge angle"),
    "node": (("node",), "node label"),
    "power": (("node",), "power P, less its mean"),
    "source": (("edge",), "position of the edge's source among the nodes"),
    "target": (("edge",), "position of the edge's target among the nodes"),
    "weight": (("edge",), "edge weight w"),
    "shift": (("edge",), "phase shift α"),
    "cycle_length": (("cycle",), "number of edges in the cycle"),
    "cycle_edge": (("cycle_entry",), "edges of the cycles, laid end to end"),
    "cycle_sign": (("cycle_entry",), "+1 where the cycle runs from source to target"),
}
COORDINATES = {"K", "branch", "q", "event", "node"}


def make_dataset(
    arrays: dict[str, Array], kind: str, attrs: dict[str, Any], *, rows: str = "branch"
) -> xr.Dataset:
    """Label arrays by `VARIABLES`. With `rows` "state", each row is one point, not a branch."""
    variables: dict[Any, xr.Variable] = {}
    for name, values in arrays.items():
        dims, long_name = VARIABLES[name]
        if rows != "branch":
            dims = tuple(rows if d == "branch" else d for d in dims if d not in ("step", "K"))
        described = {"long_name": long_name} | ({"units": "rad"} if name in RADIANS else {})
        labelled = as_coordinate(values) if name == "node" else values
        variables[name] = xr.Variable(dims, labelled, described)
    coords = {name: variables.pop(name) for name in arrays if name in COORDINATES}
    # Making the indexes here gives q its own, and is quicker than leaving it to xarray.
    indexes: dict[Any, xr.Index] = {
        name: PandasIndex.from_variables({name: variable}, options={})
        for name, variable in coords.items()
        if variable.ndim
    }
    for name, index in indexes.items():
        coords |= index.create_variables({name: coords[name]})
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), stamp(kind) | attrs)


def as_coordinate(labels: Array) -> pd.Index[Any]:
    """Index labels as they are; left to itself, pandas would convert dates and tuples."""
    return pd.Index(labels, dtype=labels.dtype, tupleize_cols=False)


def stamp(kind: str) -> dict[str, Any]:
    """Return the attributes that every result begins with."""
    return {"format_version": FORMAT_VERSION, "software": f"contkur {__version__}", "kind": kind}


def network_arrays(net: Network) -> dict[str, Array]:
    """Return the variables that hold a network."""
    basis = net._basis
    return {
        "node": net.nodes,
        "power": net.power,
        "source": net.source,
        "target": net.target,
        "weight": net.weight,
        "shift": net.shift,
        "cycle_length": basis.length,
        "cycle_edge": basis.edge,
        "cycle_sign": basis.sign,
    }


def network_of(ds: xr.Dataset) -> Network:
    """Return the network that a result was computed for.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `switch` or `stable_states`, fresh or loaded.

    Returns
    -------
    Network
    """
    check_result(ds, "network", "states")
    names = "node", "source", "target", "power", "weight", "shift"
    cycles = "cycle_length", "cycle_edge", "cycle_sign"
    if missing := [name for name in names + cycles if name not in ds.variables]:
        raise InputError(f"the dataset has lost the variable {missing[0]!r} of its network")
    nodes, source, target, *rest = (np.atleast_1d(ds[name].to_numpy()).copy() for name in names)
    basis = CycleBasis(*(np.atleast_1d(ds[name].to_numpy()) for name in cycles))
    whole = np.array_equal(np.union1d(source, target), np.arange(len(nodes)))
    if not whole or len(basis.length) != len(source) - len(nodes) + 1:
        raise InputError("the dataset was cut along node, edge or cycle, and has lost its network")
    power, weight, shift = rest
    return Network(nodes, source, target, power, weight, shift, ds.attrs["frequency"], basis)


def check_result(ds: object, *kinds: str) -> None:
    """Refuse anything but a result of one of these kinds."""
    makers = {
        "network": "diagram, follow, switch",
        "states": "stable_states",
        "equations": "continuation",
    }
    if not isinstance(ds, xr.Dataset) or ds.attrs.get("kind") not in kinds:
        got = f"a {ds.attrs.get('kind', 'foreign')!r} dataset" if isinstance(ds, xr.Dataset) else ""
        expected = ", ".join(makers[kind] for kind in kinds)
        raise InputError(f"expected a result of {expected}, not {got or type(ds).__name__}")
