"""A whole figure for any result, put together from the panels that suit it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contkur.network.loading import frequency_varies
from contkur.network.network import Network
from contkur.plot.branch_panels import branches, lambda2
from contkur.plot.count_panel import staircase
from contkur.plot.curves import Curve, curves_of
from contkur.plot.domain import Domain
from contkur.plot.graph import MOST_LABELS
from contkur.plot.layout import is_crowded, node_positions
from contkur.plot.plane_panel import clearest_stretch, plane
from contkur.plot.state_panel import add_loading_scale, state
from contkur.plot.strokes import legible
from contkur.plot.style import (
    is_lower_bound,
    network_title,
    new_figure,
    say_empty,
    shared_legend,
    signed,
)
from contkur.plot.sweep_panels import sweep_figure
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of
from contkur.results.wording import counted

MOST_STATES, STATES_IN_A_ROW = 12, 4
# A change of Ω below this share of the largest flow is rounding.
ROUNDING = 1e-9


def overview(ds: xr.Dataset) -> Figure:
    """Draw a result as a whole figure.

    A single loop gets its (K, ε) `plane`, and any other network its `branches`; beside that go
    the `staircase`, `lambda2` if it was computed, the common frequency if it varies, and one
    `state` at its critical coupling. `stable_states` gets its first twelve states side by side,
    `vary` and `continuation` their branches against p, and `sweep` its critical couplings and the
    spread of N.

    Parameters
    ----------
    ds : xarray.Dataset
        Any result, fresh or loaded, or a selection of its branches or states.

    Returns
    -------
    matplotlib.figure.Figure
        Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
    """
    figures: dict[str, Callable[[xr.Dataset], Figure]] = {
        "network": _network_figure,
        "states": _states_figure,
        "family": _family_figure,
        "equations": _equations_figure,
        "sweep": sweep_figure,
    }
    check_result(ds, *figures)
    return figures[ds.attrs["kind"]](ds)


def _equations_figure(ds: xr.Dataset) -> Figure:
    figure = new_figure((7.0, 5.0))
    branches(ds, ax=figure.add_subplot())
    unknowns = counted(ds.sizes.get("component", 1), "unknown")
    figure.suptitle(f"Equations in {unknowns}: {counted(ds['branch'].size, 'branch')}")
    return figure


def _network_figure(ds: xr.Dataset) -> Figure:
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
        summary += f", and $N$ reaches {'at least ' * is_lower_bound(ds)}{int(ds['N'].max()):,}"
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
    stretch = clearest_stretch(legible(curves)) if Domain.of(net) else None
    shown = stretch.curve if stretch else min(curves, key=_lowest_stable_event)
    one = ds.isel(branch=[shown.row]) if "branch" in ds.dims else ds
    state(one, step=stretch.fold if stretch else None, ax=ax)
    if len(curves) > 1 and net.n_loops != 1:
        ax.set_title(f"branch {shown.number}: {ax.get_title()}", fontsize="medium")


def _lowest_stable_event(curve: Curve) -> tuple[float, int]:
    """Return the lowest K of an event on a stable stretch, and |q| to decide a tie."""
    stable_event = (curve.points["n_unstable"] == 0) & (curve.points["event_kind"] != "")
    return curve.parameter[stable_event].min(initial=np.inf), abs(curve.q)


def _family_figure(ds: xr.Dataset) -> Figure:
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


def _states_figure(ds: xr.Dataset) -> Figure:
    net, count = network_of(ds), ds.sizes.get("state", 1)
    shown = min(count, MOST_STATES)
    rows = max(1, math.ceil(shown / STATES_IN_A_ROW))
    columns = max(1, math.ceil(shown / rows))
    size = max(8.5, 3.3 * columns + 1), 3.1 * rows + 1.2
    figure = new_figure(size, h_pad=0.1)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(max(shown, 1))]
    positions = None if is_crowded(net) else node_positions(net, None)
    for number, ax in enumerate(axes[:shown]):
        one = ds.isel(state=number) if "state" in ds.dims else ds
        state(one, positions=positions, ax=ax, legend=False)
        title = f"$λ_2$ = {signed(float(one['lambda2']), '.3g')}"
        if frequency_varies(net.model):
            title += f", $Ω$ = {signed(float(one['locked_frequency']), '.3g')}"
        ax.set_title(title, fontsize="medium")
    if shown:
        add_loading_scale(axes[columns - 1], net)
    else:
        axes[0].set_axis_off()
        say_empty(axes[0], "none was found" if is_lower_bound(ds) else "there is none")
    summary = "at least " * is_lower_bound(ds) + counted(count, "stable state")
    summary = summary if "state" in ds.dims else "a stable state"
    cut = f" (the first {shown} are drawn)" if shown < count else ""
    figure.suptitle(f"{network_title(net)}: {summary} at $K$ = {float(ds['K']):.4g}{cut}")
    shared_legend(figure, axes)
    return figure
