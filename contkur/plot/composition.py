"""A whole figure for any result, put together from the panels that suit it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contkur.network.loop import is_loop
from contkur.network.network import Network
from contkur.plot.branch_panels import branches, lambda2
from contkur.plot.count_panel import staircase
from contkur.plot.curves import Curve, curves_of
from contkur.plot.graph import MOST_LABELS
from contkur.plot.layout import is_crowded, node_positions
from contkur.plot.plane_panel import clearest_stretch, plane
from contkur.plot.state_panel import add_loading_scale, state
from contkur.plot.strokes import legible
from contkur.plot.style import SMALL, counted, is_lower_bound, new_figure, say_empty
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of

MOST_STATES = 12


def overview(ds: xr.Dataset) -> Figure:
    """Draw a result as a whole figure.

    A single loop gets its (K, ε) `plane`, and any other network its `branches`; beside that go
    the `staircase`, `lambda2` if it was computed, and one `state` at its critical coupling.
    `stable_states` gets its first twelve states side by side, and `continuation` its branches.

    Parameters
    ----------
    ds : xarray.Dataset
        Any result, fresh or loaded, or a selection of its branches or states.

    Returns
    -------
    matplotlib.figure.Figure
        Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
    """
    check_result(ds, "network", "states", "equations")
    if ds.attrs["kind"] == "states":
        return _states_figure(ds, network_of(ds))
    curves = curves_of(ds)
    if ds.attrs["kind"] == "network":
        return _network_figure(ds, network_of(ds), curves)
    figure = new_figure((7, 4.8))
    branches(ds, ax=figure.add_subplot())
    return figure


def _network_figure(ds: xr.Dataset, net: Network, curves: list[Curve]) -> Figure:
    # A selection keeps the N of all branches, and without a search N of one branch says nothing.
    whole = ds["branch"].size == ds.attrs["n_branches"]
    counts = whole and (len(curves) > 1 or "budget" in ds.attrs)
    panels = _lower_panels(ds, net, counts=counts) if curves else []
    heights = (4.1, 2.6)[: 1 + bool(panels)]
    figure = new_figure((12, sum(heights) + 0.9))
    widths = 1.75 if net.n_loops == 1 or net.n_nodes <= MOST_LABELS else 0.9, 1
    grid = figure.add_gridspec(len(heights), 2, width_ratios=widths, height_ratios=heights)
    main, drawing = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
    (plane if net.n_loops == 1 else branches)(ds, ax=main, legend=False)
    for column, panel in enumerate(panels):
        panel(ds, ax=figure.add_subplot(grid[1, column]))
    if curves:
        _draw_telling_state(drawing, ds, net, curves)
    else:
        drawing.set_axis_off()
    summary = counted(len(curves), "branch")
    if counts:
        summary += f", and $N$ reaches {'at least ' * is_lower_bound(ds)}{int(ds['N'].max()):,}"
    if (net.weight < 0).any():
        summary += "\n(negative weights can make even the operating state unstable in this model)"
    figure.suptitle(f"{_describe(net)}: {summary}")
    _shared_legend(figure, [main])
    return figure


def _lower_panels(ds: xr.Dataset, net: Network, *, counts: bool) -> list[Callable[..., Axes]]:
    """Return the two most telling of the other panels that the result allows."""
    allowed: list[tuple[bool, Callable[..., Axes]]] = [
        (counts, staircase),
        ("lambda2" in ds, partial(lambda2, legend=False)),
        (net.n_loops == 1, partial(branches, y="max_angle", legend=False)),
        ("order_parameter" in ds, partial(branches, y="order_parameter", legend=False)),
    ]
    # The staircase is the simplest, and goes last, into the narrow column.
    return [panel for wanted, panel in allowed if wanted][:2][:: -1 if counts else 1]


def _draw_telling_state(ax: Axes, ds: xr.Dataset, net: Network, curves: list[Curve]) -> None:
    """Draw the fold that the plane zooms in on, or else the last stable state to survive."""
    stretch = clearest_stretch(legible(curves)) if net.n_loops == 1 else None
    shown = stretch.curve if stretch else min(curves, key=_survival)
    one = ds.isel(branch=[shown.row]) if "branch" in ds.dims else ds
    state(one, step=stretch.fold if stretch else None, ax=ax)
    if len(curves) > 1 and net.n_loops != 1:
        ax.set_title(f"branch {shown.number}: {ax.get_title()}", fontsize="medium")


def _survival(curve: Curve) -> tuple[float, int]:
    return curve.parameter[curve.points["n_unstable"] == 0].min(initial=np.inf), abs(curve.q)


def _states_figure(ds: xr.Dataset, net: Network) -> Figure:
    count = ds.sizes.get("state", 1)
    shown = min(count, MOST_STATES)
    rows = max(1, math.ceil(shown / 4))
    columns = max(1, math.ceil(shown / rows))
    size = max(8.5, 3.3 * columns + 1), 3.1 * rows + 1.2
    figure = new_figure(size, h_pad=0.1)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(max(shown, 1))]
    positions = None if is_crowded(net) else node_positions(net, None)
    for number, ax in enumerate(axes[:shown]):
        one = ds.isel(state=number) if "state" in ds.dims else ds
        state(one, positions=positions, ax=ax, legend=False)
        decay = f"{float(one['lambda2']):.3g}".replace("-", "−")
        ax.set_title(f"$λ_2$ = {decay}", fontsize="medium")
    if shown:
        add_loading_scale(axes[columns - 1])
    else:
        axes[0].set_axis_off()
        say_empty(axes[0], "none was found" if is_lower_bound(ds) else "there is none")
    summary = "at least " * is_lower_bound(ds) + counted(count, "stable state")
    summary = summary if "state" in ds.dims else "a stable state"
    cut = f" (the first {shown} are drawn)" if shown < count else ""
    figure.suptitle(f"{_describe(net)}: {summary} at $K$ = {float(ds['K']):.4g}{cut}")
    _shared_legend(figure, axes)
    return figure


def _describe(net: Network) -> str:
    nodes = counted(net.n_nodes, "node")
    if is_loop(net):
        return f"Ring of {nodes}"
    if not net.n_loops:
        return f"Tree of {nodes}"
    return f"Network of {nodes} and {counted(net.n_loops, 'loop')}"


def _shared_legend(figure: Figure, axes: list[Axes]) -> None:
    keys: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        keys.update(zip(labels, handles, strict=True))
    if keys:
        columns = len(keys) if len(keys) <= 7 else math.ceil(len(keys) / 2)
        figure.legend(
            keys.values(),
            keys,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=SMALL,
        )
