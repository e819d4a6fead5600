"""Whole figures of branches: in K, in a network's parameter p, and of a user's equations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contkur.network.domain import Domain
from contkur.network.loading import frequency_varies
from contkur.network.network import Network
from contkur.plot.branch_panels import branches, lambda2
from contkur.plot.count_panel import staircase
from contkur.plot.curves import Curve, curves_of
from contkur.plot.graph import MOST_LABELS
from contkur.plot.plane_panel import clearest_stretch, plane
from contkur.plot.state_panel import state
from contkur.plot.strokes import thinned
from contkur.plot.style import is_lower_bound, network_title, new_figure, shared_legend
from contkur.results.stored_network import network_of
from contkur.results.wording import counted

# A change of Ω below this share of the largest flow is rounding.
ROUNDING = 1e-9


def network_figure(ds: xr.Dataset) -> Figure:
    """Draw branches in K, beside one critical state and above the panels that they allow."""
    net, curves = network_of(ds), curves_of(ds)
    # A selection keeps the N of all branches, and without a search N of one branch says nothing.
    whole = ds["branch"].size == ds.attrs["n_branches"]
    counts = whole and (len(curves) > 1 or "budget" in ds.attrs)
    panels = _lower_panels(ds, net, counts=counts) if curves else []
    heights = (4.1, 2.6) if panels else (4.1,)
    figure = new_figure((12, sum(heights) + 0.9))
    # A large network needs half the width for its drawing.
    widths = 1.75 if net.n_loops == 1 or net.n_nodes <= MOST_LABELS else 0.9, 1
    grid = figure.add_gridspec(len(heights), 2, width_ratios=widths, height_ratios=heights)
    main, drawing = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
    (plane if net.n_loops == 1 else branches)(ds, ax=main, legend=False)
    places = [grid[1, 0], grid[1, 1]] if panels else []
    if len(panels) > len(places):
        halves = grid[1, 0].subgridspec(1, 2)
        places = [halves[0], halves[1], grid[1, 1]]
    for place, panel in zip(places, panels, strict=False):
        panel(ds, ax=figure.add_subplot(place))
    if curves:
        _draw_critical_state(drawing, ds, net, curves)
    else:
        drawing.set_axis_off()
    summary = counted(len(curves), "branch")
    if counts:
        reaches = "reaches at least" if is_lower_bound(ds) else "reaches"
        summary += f", and $N$ {reaches} {int(ds['N'].max()):,}"
    if (net.weight < 0).any():
        summary += "\n(negative weights can make even the operating state unstable in this model)"
    figure.suptitle(f"{network_title(net)}: {summary}")
    shared_legend(figure, [main])
    return figure


def _lower_panels(ds: xr.Dataset, net: Network, *, counts: bool) -> list[Callable[..., Axes]]:
    """Return the first two of the other panels that the result allows, and Ω if it varies."""
    allowed: list[tuple[bool, Callable[..., Axes]]] = [
        ("lambda2" in ds, partial(lambda2, legend=False)),
        (net.n_loops == 1, partial(branches, y="max_angle", legend=False)),
        ("order_parameter" in ds, partial(branches, y="order_parameter", legend=False)),
    ]
    panels = [panel for wanted, panel in allowed if wanted][: 1 if counts else 2]
    if frequency_varies(net.model) and "locked_frequency" in ds:
        panels.append(partial(branches, y="locked_frequency", legend=False))
    # The staircase is the simplest, and goes last, into the narrow column.
    return [*panels, staircase] if counts else panels


def _draw_critical_state(ax: Axes, ds: xr.Dataset, net: Network, curves: list[Curve]) -> None:
    """Draw the fold that the plane zooms in on, or else the last stable state to survive."""
    stretch = clearest_stretch(thinned(curves)) if Domain.of(net) else None
    shown = stretch.curve if stretch else min(curves, key=_lowest_stable_event)
    one = ds.isel(branch=[shown.row]) if "branch" in ds.dims else ds
    state(one, step=stretch.fold if stretch else None, ax=ax)
    if len(curves) > 1 and net.n_loops != 1:
        ax.set_title(f"branch {shown.number}: {ax.get_title()}", fontsize="medium")


def _lowest_stable_event(curve: Curve) -> tuple[float, int]:
    """Return the lowest K of an event on a stable stretch, and |q| to decide a tie."""
    stable_event = (curve.points["n_unstable"] == 0) & (curve.points["event_kind"] != "")
    return curve.parameter[stable_event].min(initial=np.inf), abs(curve.q)


def family_figure(ds: xr.Dataset) -> Figure:
    """Draw the branches of `vary` in panels that share the axis of p."""
    net = network_of(ds)
    panels: list[Callable[..., Axes]] = [partial(branches, y="max_angle")]
    if net.n_loops == 1:
        panels.insert(0, partial(branches, y="loop_flow"))
    if "lambda2" in ds:
        panels.append(lambda2)
    if _changes(ds["locked_frequency"], float(ds.attrs["K"] * net.model.strength.max())):
        panels.append(partial(branches, y="locked_frequency"))
    figure = new_figure((8.5, 2.3 * len(panels) + 1.9))
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, panel in zip(axes, panels, strict=True):
        panel(ds, ax=ax, legend=False)
        ax.label_outer()
    count = counted(ds["branch"].size, "branch")
    figure.suptitle(f"{network_title(net)}: {count} at $K$ = {ds.attrs['K']:.4g}")
    shared_legend(figure, axes)
    return figure


def _changes(values: xr.DataArray, scale: float) -> bool:
    return bool(values.size and values.max() - values.min() > ROUNDING * scale)


def equations_figure(ds: xr.Dataset) -> Figure:
    """Draw the branches of `continuation`."""
    figure = new_figure((7.0, 5.0))
    branches(ds, ax=figure.add_subplot())
    unknowns = counted(ds.sizes.get("component", 1), "unknown")
    figure.suptitle(f"Equations in {unknowns}: {counted(ds['branch'].size, 'branch')}")
    return figure
