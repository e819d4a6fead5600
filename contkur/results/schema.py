"""The variables of a result: their dimensions and meanings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from contkur.arrays import Array
from contkur.errors import InputError
from contkur.version import FORMAT_VERSION, __version__

POINT = ("branch", "step")
RADIANS = {"theta", "angle", "max_angle", "extreme_angle", "event_angle", "shift", "lag"}

# The `kind` of each result, and the calls that make it.
MAKERS = {
    "network": "diagram, follow, switch",
    "states": "stable_states",
    "equations": "continuation",
    "sweep": "sweep",
    "family": "vary",
    "fold_curve": "fold_curve",
    "sensitivity": "sensitivity",
    "simulation": "simulate",
    "basins": "basins",
}
# Release 1.0 knows these kinds, and would misread any of these variables by ignoring them.
FORMAT_1_KINDS = {"network", "states", "equations", "sweep"}
FORMAT_2_VARIABLES = {"conductance", "lag", "shunt", "inertia", "damping", "interaction_sine"}

Variables = Mapping[str, tuple[tuple[str, ...], str]]
"""The dimensions and the long name of each variable."""

VARIABLES: Variables = {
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
    "locked_frequency": (POINT, "common frequency Ω"),
    "loop_flow": (POINT, "loop flow ε"),
    "max_angle": (POINT, "largest edge angle"),
    "critical_edge": (POINT, "edge that gives way at the fold"),
    "lambda2": (POINT, "largest eigenvalue but the rotation's"),
    "order_parameter": (POINT, "Kuramoto order parameter"),
    "theta": ((*POINT, "node"), "phase"),
    "extreme_angle": ((*POINT, "extreme"), "angle on the edges of largest and smallest flow"),
    "x": ((*POINT, "component"), "solution"),
    "x_scale": (("component",), "a large change of the unknown"),
    "eigenvalue_real": ((*POINT, "mode"), "real part of the leading eigenvalues"),
    "eigenvalue_imag": ((*POINT, "mode"), "imaginary part of the leading eigenvalues"),
    "event": (("event",), "event number"),
    "event_kind": (("event",), "kind of event"),
    "event_branch": (("event",), "branch of the event"),
    "event_step": (("event",), "step of the event"),
    "event_K": (("event",), "value of the parameter at the event"),
    "event_edge": (("event",), "edge that crosses π/2, or else has the largest angle"),
    "event_angle": (("event",), "angle of that edge"),
    "event_multiplicity": (("event",), "number of eigenvalues that cross"),
    "event_p": (("event",), "value of p at the event"),
    "event_x": (("event", "component"), "solution at the event"),
    "event_frequency": (("event",), "angular frequency of the pair that crosses at a Hopf point"),
    "angle": (("state", "edge"), "edge angle"),
    "node": (("node",), "node label"),
    "power": (("node",), "power P, less its mean"),
    "source": (("edge",), "position of the edge's source among the nodes"),
    "target": (("edge",), "position of the edge's target among the nodes"),
    "weight": (("edge",), "edge weight w"),
    "shift": (("edge",), "phase shift α"),
    "conductance": (("edge",), "conductance g"),
    "lag": (("edge",), "Kuramoto–Sakaguchi lag β"),
    "shunt": (("node",), "shunt s"),
    "inertia": (("node",), "inertia m"),
    "damping": (("node",), "damping d"),
    "interaction_cosine": (("harmonic",), "coefficient of cos kx in the interaction h"),
    "interaction_sine": (("harmonic",), "coefficient of sin kx in the interaction h"),
    "cycle_length": (("cycle",), "number of edges in the cycle"),
    "cycle_edge": (("cycle_entry",), "edges of the cycles, laid end to end"),
    "cycle_sign": (("cycle_entry",), "+1 where the cycle runs from source to target"),
}
COORDINATES = {"K", "branch", "q", "event", "node", "time"}


def make_dataset(
    arrays: dict[str, Array],
    kind: str,
    attrs: dict[str, Any],
    *,
    rows: str = "branch",
    described: Variables = VARIABLES,
) -> xr.Dataset:
    """Label arrays as `described`. With `rows` "state", each row is one point, not a branch."""
    variables: dict[Any, tuple[tuple[str, ...], Any, dict[str, str]]] = {}
    for name, values in arrays.items():
        dims, long_name = described[name]
        if rows != "branch":
            dims = tuple(rows if d == "branch" else d for d in dims if d not in ("step", "K"))
        labels = {"long_name": long_name} | ({"units": "rad"} if name in RADIANS else {})
        labelled = as_coordinate(values) if name == "node" else values
        variables[name] = dims, labelled, labels
    coords = {name: xr.Variable(*variables.pop(name)) for name in arrays if name in COORDINATES}
    # Making the indexes here gives q its own, and is quicker than leaving it to xarray.
    indexes: dict[Any, xr.Index] = {
        name: PandasIndex.from_variables({name: variable}, options={})
        for name, variable in coords.items()
        if variable.ndim
    }
    for name, index in indexes.items():
        coords |= index.create_variables({name: coords[name]})
    return xr.Dataset(variables, xr.Coordinates(coords, indexes), attrs | stamp(kind, arrays))


def as_coordinate(labels: Array) -> pd.Index[Any]:
    """Index labels as they are; left to itself, pandas would convert dates and tuples."""
    return pd.Index(labels, dtype=labels.dtype, tupleize_cols=False)


def stamp(kind: str, arrays: Mapping[str, Array] | None = None) -> dict[str, Any]:
    """Return the attributes that every result has."""
    arrays = arrays or {}
    old = kind in FORMAT_1_KINDS and FORMAT_2_VARIABLES.isdisjoint(arrays)
    # Release 1.0 divides by the weights.
    old &= "weight" not in arrays or bool(arrays["weight"].all())
    return {
        "format_version": 1 if old else FORMAT_VERSION,
        "software": f"contkur {__version__}",
        "kind": kind,
    }


def check_result(ds: object, *kinds: str) -> None:
    """Refuse anything but a result of one of these kinds."""
    if not isinstance(ds, xr.Dataset) or ds.attrs.get("kind") not in kinds:
        got = f"a {ds.attrs.get('kind', 'foreign')!r} dataset" if isinstance(ds, xr.Dataset) else ""
        expected = ", ".join(MAKERS[kind] for kind in kinds)
        raise InputError(f"expected a result of {expected}, not {got or type(ds).__name__}")
