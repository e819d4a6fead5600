"""A run through time: against time, and against K over the diagram."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.plot.branch_panels import LABELS, branches
from contkur.plot.coupling_axis import set_coupling_axis
from contkur.plot.style import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    VERMILION,
    add_key,
    axes_or_new,
    legend_below,
    literal,
    network_title,
    new_figure,
)
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of

RUN_LABELS = LABELS | {
    "coupling": "coupling $K$",
    "q": "winding number $q$",
    "theta": "phase $θ$",
    "velocity": "frequency $dθ/dt$",
}
# Of more nodes or cycles than this, evenly spaced ones are drawn.
MOST_LINES = 60
# The diagram is pale, so that the run stands out on it.
DIAGRAM_GREY = "#B4B4B4"
# A diagram's K axis is logarithmic, so a ramp to zero is cut off at this share of its largest K.
LOWEST_SHARE = 1e-3
MARGIN = 1.05


def history(run: xr.Dataset, y: str = "order_parameter", *, ax: Axes | None = None) -> Axes:
    """Draw one quantity of a run against time.

    Parameters
    ----------
    run : xarray.Dataset
        A result of `simulate`.
    y : str, optional
        The name of a variable over time. "theta", "velocity" and "winding" get a line for each
        node or cycle, or for sixty evenly spaced ones.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values, ax = _over_time(run, y), axes_or_new(ax)
    lines = values[:, :: (max(values.shape[1], 1) - 1) // MOST_LINES + 1]
    for number, line in enumerate(lines.T):
        color = PALETTE[number % len(PALETTE)]
        ax.plot(run["time"], line, color=color, linewidth=1.6 if len(lines.T) == 1 else 0.8, gid=y)
    ax.set_xlabel("time $t$")
    ax.margins(x=0)
    _label(ax, run, y)
    return ax


def ramp(
    run: xr.Dataset,
    diagram: xr.Dataset | None = None,
    y: str = "max_angle",
    *,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a run against its coupling K(t), over the branches that it follows.

    Parameters
    ----------
    run : xarray.Dataset
        A result of `simulate`.
    diagram : xarray.Dataset, optional
        A result of `diagram` or `follow`, to be drawn in grey beneath the run.
    y : str, optional
        "max_angle" or "order_parameter", or on a single loop "loop_flow" or "q".
    ax : matplotlib.axes.Axes, optional
        Where to draw, such as the axes of `plane` with "loop_flow"; by default in a new figure.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values, K = _over_time(run, y), _over_time(run, "coupling")[:, 0]
    if run[y].ndim > 1:
        raise InputError(f"y must be one number at each time, but {y!r} has {values.shape[1]}")
    if diagram is not None:
        check_result(diagram, "network")
    ax, top = axes_or_new(ax), K.max() or 1.0
    low, high = (K.min() or LOWEST_SHARE * top) / MARGIN, MARGIN * top
    if diagram is not None and y == "q":
        low = _draw_stretches(ax, diagram, low, high)
    elif diagram is not None:
        branches(diagram, y, ax=ax, color=DIAGRAM_GREY, legend=False)
    drawn = ax.get_ylim() if ax.collections and y != "q" else None
    if diagram is not None or ax.get_xscale() == "log":
        set_coupling_axis(ax, low, high)
        K = np.maximum(K, low)
    ax.set_xlabel(RUN_LABELS["coupling"])
    _draw_run(ax, K, values[:, 0])
    if drawn:
        ax.set_ylim(min(drawn[0], values.min()), max(drawn[1], values.max()))
    _label(ax, run, y)
    if legend:
        legend_below(ax)
    return ax


def simulation_figure(run: xr.Dataset) -> Figure:
    """Draw the order parameter, frequencies and windings in time, and the ramp if K varies."""
    net, K = network_of(run), _over_time(run, "coupling")
    names = ["order_parameter", "velocity", *["q" if "q" in run else "winding"] * bool(net.n_loops)]
    varies = bool(np.ptp(K))
    names = ["coupling"] * varies + names
    figure = new_figure((12 if varies else 8.5, 2 * len(names) + 0.6))
    grid, first = figure.add_gridspec(len(names), 1 + varies), None
    for row, name in enumerate(names):
        ax = history(run, name, ax=figure.add_subplot(grid[row, 0], sharex=first))
        ax.label_outer()
        first = first or ax
    if varies:
        ramp(run, y="order_parameter", ax=figure.add_subplot(grid[:, 1]))
    coupling = f"between {K.min():.4g} and {K.max():.4g}" if varies else f"= {K.max():.4g}"
    figure.suptitle(f"{network_title(net)}: a run with $K$ {coupling}")
    return figure


def _over_time(run: xr.Dataset, y: str) -> Floats:
    """Return a variable with a row for each time."""
    check_result(run, "simulation")
    if not run.sizes.get("time"):
        raise InputError("the selection has no range of time to draw")
    known = [str(name) for name in run.data_vars if "time" in run[name].dims]
    if not isinstance(y, str) or y not in known:
        raise InputError(f"the run has no variable {y!r:.60} over time; it has {', '.join(known)}")
    values = run[y].transpose("time", ...).to_numpy()
    return values if values.ndim > 1 else values[:, None]


def _label(ax: Axes, run: xr.Dataset, y: str) -> None:
    ax.set_ylabel(RUN_LABELS.get(y) or literal(run[y].attrs.get("long_name", y)))
    ax.spines[["top", "right"]].set_visible(False)
    if run[y].dtype.kind == "i":
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _draw_stretches(ax: Axes, diagram: xr.Dataset, low: float, high: float) -> float:
    """Draw the range of K in which each q is stable, and return the K at which the axis begins."""
    if "q" not in diagram.coords:
        raise InputError("the diagram has no q, since its network is not a single loop")
    q, lower, upper = (np.atleast_1d(diagram[name]) for name in ("q", "K_critical", "K_upper"))
    shown = lower < high
    q, lower, upper = q[shown], lower[shown], np.fmin(upper[shown], high)
    low = min(low, lower[lower > 0].min(initial=np.inf) / MARGIN)
    ax.hlines(
        q, np.maximum(lower, low), upper, color=DIAGRAM_GREY, linewidth=7, alpha=0.6, gid="stable"
    )
    ax.plot(lower[lower > 0], q[lower > 0], "o", color=INK, markersize=4, zorder=6, gid="critical")
    add_key(ax, "stable", color=DIAGRAM_GREY, linewidth=7, alpha=0.6)
    add_key(ax, "$K$ critical", color=INK, marker="o", markersize=4, linestyle="none")
    return float(low)


def _draw_run(ax: Axes, K: Floats, values: Floats) -> None:
    """Colour each step by the way that K goes. The way up is dashed, as it may cover the other."""
    way = np.sign(np.diff(K))
    ways = {-1: ("$K$ lowered", BLUE, "-"), 1: ("$K$ raised", VERMILION, "--")}
    for sign, (name, color, dashes) in (ways | {0: ("$K$ held", GREY, "-")}).items():
        if (steps := np.flatnonzero(way == sign)).size:
            # The ends of the steps, with a gap wherever steps do not join.
            ends = np.union1d(steps, steps + 1)
            gaps = np.flatnonzero(~np.isin(ends[:-1], steps)) + 1
            x, height = (np.insert(a[ends].astype(float), gaps, np.nan) for a in (K, values))
            look: dict[str, Any] = {"color": color, "linestyle": dashes, "linewidth": 1.3}
            ax.plot(x, height, label=name, gid=name, zorder=5, **look)
