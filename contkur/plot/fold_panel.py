"""A curve of folds in the plane of its two parameters."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contkur.plot.branch_panels import branches, draw_branches
from contkur.plot.coupling_axis import MARGIN, NARROWEST, set_coupling_ticks
from contkur.plot.style import (
    axes_or_new,
    checked_color,
    legend_below,
    network_title,
    new_figure,
    shared_legend,
)
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of

# A curve that rises over this many times its least K is taken to go on to K = ∞. It is then
# shown up to the second number of times that K.
ENDLESS, SHOWN = 100.0, 10.0
# The largest ratio of the ends of a linear K axis.
LINEAR_UP_TO = 8.0


def fold_curve(
    ds: xr.Dataset, *, ax: Axes | None = None, color: str | None = None, legend: bool = True
) -> Axes:
    """Draw a fold in the plane of p and K, or for your own equations of p and q.

    The line is solid where the fold ends a stable stretch. The K axis is logarithmic if the curve
    spans more than a factor of eight, and leaves out an end that runs off toward K = ∞.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `contkur.fold_curve`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    color : str, optional
        The colour, to tell results apart in the same axes.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_result(ds, "fold_curve")
    if "coupling" not in ds:
        ax = branches(ds, "q", ax=ax, color=color, legend=legend)
        ax.set_ylabel("parameter $q$")
        return ax
    color, ax = checked_color(color), axes_or_new(ax)
    limits = [*_range_of_K(ds), *(ax.get_ylim() if ax.collections else ())]
    low, high = min(limits), max(limits)
    draw_branches(ax, ds, ds["coupling"], color, has_limit=False)
    ax.set(ylabel="coupling $K$", ylim=(low, high))
    if low > 0 and high / low > LINEAR_UP_TO:
        ax.set_yscale("log")
        set_coupling_ticks(ax.yaxis, low, high)
    if legend:
        legend_below(ax)
    return ax


def fold_figure(ds: xr.Dataset) -> Figure:
    """Draw the curve above the state at the fold: a network's largest angle, or else x."""
    figure = new_figure((8.0, 7.0))
    plane, state = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    fold_curve(ds, ax=plane, legend=False).label_outer()
    branches(ds, ax=state, legend=False)
    of = network_title(network_of(ds)) if "coupling" in ds else "Equations"
    figure.suptitle(f"{of}: a fold in two parameters")
    shared_legend(figure, [plane])
    return figure


def _range_of_K(ds: xr.Dataset) -> tuple[float, float]:
    K = ds["coupling"].to_numpy()
    K = K[np.isfinite(K)]
    low, high = (K.min(), K.max()) if K.size else (1.0, 1.0)
    if high > ENDLESS * low:
        events = ds["event_K"].to_numpy()
        high = events[events < ENDLESS * low].max(initial=SHOWN * low)
    margin = max(high / low, NARROWEST) ** MARGIN
    return float(low / margin), float(high * margin)
