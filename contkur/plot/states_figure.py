"""The stable states at one coupling, side by side."""

from __future__ import annotations

import math

import xarray as xr
from matplotlib.figure import Figure

from contkur.network.loading import frequency_varies
from contkur.plot.layout import is_crowded, node_positions
from contkur.plot.state_panel import add_loading_scale, state
from contkur.plot.style import (
    is_lower_bound,
    network_title,
    new_figure,
    say_empty,
    shared_legend,
    signed,
)
from contkur.results.stored_network import network_of
from contkur.results.wording import counted

MOST_STATES, STATES_IN_A_ROW = 12, 4


def states_figure(ds: xr.Dataset) -> Figure:
    """Draw the first states, each on its network."""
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
    summary = ("at least " if is_lower_bound(ds) else "") + counted(count, "stable state")
    summary = summary if "state" in ds.dims else "a stable state"
    cut = f" (the first {shown} are drawn)" if shown < count else ""
    figure.suptitle(f"{network_title(net)}: {summary} at $K$ = {float(ds['K']):.4g}{cut}")
    shared_legend(figure, axes)
    return figure
