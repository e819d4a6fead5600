"""One state, drawn on its network."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from contkur.arrays import Floats, whole_number
from contkur.errors import InputError
from contkur.network.loading import Loading, peaks_at_right_angle
from contkur.network.network import Network
from contkur.plot.curves import Curve, curves_of
from contkur.plot.graph import add_power_keys, draw_graph, loading_scale
from contkur.plot.layout import is_crowded, node_positions, phase_positions
from contkur.plot.strokes import EVENT_MARKS
from contkur.plot.style import (
    GREY,
    VERMILION,
    add_color_scale,
    add_key,
    axes_or_new,
    check_one,
    legend_below_graph,
)
from contkur.results.point_values import phases_at
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of
from contkur.results.table import BOUNDARY


def state(
    ds: xr.Dataset,
    *,
    step: int | None = None,
    positions: Mapping[Any, ArrayLike] | ArrayLike | None = None,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw one state on its network, with the flows and the winding numbers.

    An edge is the darker the nearer it is to its capacity, and vermilion once it is past it, as
    from π/2 on for the sine. Arrows follow the flow. Nodes are black if P > 0 and white if P < 0,
    and grow with its size. Cycles with a winding number other than zero are shaded. Large
    networks are drawn with less detail.

    Parameters
    ----------
    ds : xarray.Dataset
        One state of `stable_states` or `basins`, as ``states.isel(state=0)``, or one branch of
        `diagram`, `follow` or `switch`, as ``ds.sel(q=1)``.
    step : int, optional
        The point of the branch. By default the one at ``K_critical``, or at ``K_upper`` if only
        that end exists, or else at the lowest K.
    positions : mapping or array_like, optional
        The (x, y) of each node, by its label or in order. By default they are laid out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    legend : bool, optional
        Add the colour scale and the legend.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `ds` does not hold exactly one state or branch, or has no such step.
    """
    check_result(ds, "network", "states", "basins")
    net = network_of(ds)
    row = "branch" if ds.attrs["kind"] == "network" else "state"
    check_one(ds, row)
    if row == "branch":
        theta, title = _point_of_branch(ds, net, step)
    elif step is None:
        theta, title = ds["theta"].to_numpy().ravel(), f"$K$ = {float(ds['K']):.4g}"
    else:
        raise InputError("step picks a point of a branch, and stable_states has no branches")
    by_phase = positions is None and is_crowded(net)
    position = phase_positions(theta) if by_phase else node_positions(net, positions)
    ax = axes_or_new(ax, (6.0, 5.2))
    draw_graph(ax, net, theta, position)
    if by_phase:
        ax.add_patch(Circle((0, 0), 1, fill=False, color=GREY, linewidth=0.6, zorder=0))
        ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
        title += "; nodes at their phases"
    ax.set_title(title, fontsize="medium")
    add_power_keys(ax, net)
    if Loading.of(net, net.angles(theta)).past_boundary.any():
        past = "$|Δ|$ ≥ π/2" if peaks_at_right_angle(net.model) else "past its largest flow"
        add_key(ax, past, color=VERMILION, linewidth=4)
    if not net.in_service.all():
        add_key(ax, "out of service", color=GREY, linestyle=":")
    if legend:
        add_loading_scale(ax, net)
        legend_below_graph(ax)
    return ax


def add_loading_scale(ax: Axes, net: Network) -> None:
    """Put the colour scale of the loading to the right of a drawn state."""
    formula = r"$|\sin Δ|$" if net.interaction.is_sine else "(flow / largest)"
    add_color_scale(ax, loading_scale(), f"loading {formula}").set_ticks([0, 0.5, 1])


def _point_of_branch(ds: xr.Dataset, net: Network, step: int | None) -> tuple[Floats, str]:
    """Return the phases at a step of the only branch, and words for where that is."""
    curves = curves_of(ds)
    if not curves:
        raise InputError("the branch has no points")
    points = curves[0].points
    step = _critical_step(ds, curves[0]) if step is None else whole_number(step, "step")
    if step >= (size := len(points["coupling"])):
        raise InputError(f"the branch has no step {step}; they run from 0 to {size - 1}")
    what = "unstable" if points["n_unstable"][step] else "stable"
    if kind := str(points["event_kind"][step]):
        what = f"at the {kind if kind == BOUNDARY else EVENT_MARKS[kind].name}"
    theta = phases_at(net, points, slice(step, step + 1))[0]
    return theta, f"{what}, $K$ = {points['coupling'][step]:.4g}"


def _critical_step(ds: xr.Dataset, curve: Curve) -> int:
    """Return the step at which stability ends, below or else above, if it does."""
    ends = (ds[name].item() for name in ("K_critical", "K_upper"))
    coupling = next((K for K in ends if 0 < K < np.inf), 1.0 if curve.has_fixed_phases else 0.0)
    return int(np.argmin(np.abs(curve.parameter - coupling)))
