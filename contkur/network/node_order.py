"""Putting labelled values in the order of a network's nodes."""

from typing import Any

import pandas as pd
import xarray as xr

from contkur.arrays import Array


def in_node_order(values: Any, nodes: Array) -> Any:
    """Sort an xarray or pandas object whose labels are the nodes, which become its last axis.

    Anything else is returned as it is, to be read by position.
    """
    if isinstance(values, xr.DataArray) and "node" in values.dims:
        values = values.transpose(..., "node")
        labels = values["node"].to_numpy() if "node" in values.coords else ()
    elif isinstance(values, pd.Series | pd.DataFrame):
        labels = values.axes[-1]
    else:
        return values
    position = {label: index for index, label in enumerate(labels)}
    if len(labels) != len(nodes) or position.keys() != set(nodes):
        return values
    return values.to_numpy()[..., [position[node] for node in nodes]]
