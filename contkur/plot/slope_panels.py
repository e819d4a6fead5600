"""Which lines help and which hurt, from a result of `sensitivity`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from contkur.arrays import Floats
from contkur.network.network import Network
from contkur.plot.graph import add_power_keys, draw_nodes, frame_graph, line_scale, say_edges_shown
from contkur.plot.layout import MOST_DENSE_EDGES, is_crowded, node_positions
from contkur.plot.style import (
    BLUE,
    GREY,
    PALE,
    SMALL,
    VERMILION,
    add_color_scale,
    axes_or_new,
    check_one,
    legend_below_graph,
    network_title,
    new_figure,
    say_empty,
    shared_legend,
    shortened,
    signed,
)
from contkur.results.line_effects import margin_elasticity
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of

EFFECT = LinearSegmentedColormap.from_list("effect", [VERMILION, PALE, BLUE])
EFFECT_LABEL = "% of margin for 1% more weight"
MOST_HELPING_BARS, MOST_HURTING_BARS = 10, 5
MOST_BRANCHES, BRANCHES_IN_A_ROW = 6, 3
NOTE_WIDTH = 44


def sensitivity(
    ds: xr.Dataset,
    *,
    positions: Mapping[Any, ArrayLike] | ArrayLike | None = None,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw the network with each line coloured by what strengthening it does to the margin.

    The colour is the change of the load margin 1/K_critical, in % for 1% more weight: blue if it
    helps, and vermilion if it hurts, which is Braess' paradox. Each colour has its own scale,
    since the harm is often far smaller than the help; the widths have one scale for both.

    Parameters
    ----------
    ds : xarray.Dataset
        One branch of a result of `contkur.sensitivity`.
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
        If `ds` does not hold exactly one branch.
    """
    check_result(ds, "sensitivity")
    check_one(ds, "branch")
    net, effect = network_of(ds), margin_elasticity(ds)
    position = node_positions(net, positions)
    ax = axes_or_new(ax, (6.4, 5.2))
    if np.isnan(effect).any():
        ax.set_axis_off()
        say_empty(ax, textwrap.fill(_why_no_slope(ds), NOTE_WIDTH))
        return ax
    frame_graph(ax, net, position)
    _draw_lines(ax, net, effect, position)
    draw_nodes(ax, net, position)
    add_power_keys(ax, net)
    ax.set_title(f"$K$ critical = {ds['K_critical'].item():.4g}", fontsize="medium")
    if legend:
        _add_effect_scale(ax, effect)
        legend_below_graph(ax)
    return ax


def sensitivity_figure(ds: xr.Dataset) -> Figure:
    """Draw one branch beside a ranking of its lines, or the first branches side by side."""
    net, count = network_of(ds), ds["branch"].size
    shown = min(count, MOST_BRANCHES)
    rows = max(1, math.ceil(shown / BRANCHES_IN_A_ROW))
    columns = max(2, math.ceil(shown / rows))
    figure = new_figure((12, 5.6) if count == 1 else (4.4 * columns, 3.4 * rows + 0.9))
    grid = figure.add_gridspec(rows, columns, width_ratios=(1.6, 1) if count == 1 else None)
    positions = node_positions(net, None)
    for place in range(shown):
        one = ds.isel(branch=place) if "branch" in ds.dims else ds
        ax, effect = figure.add_subplot(grid[place]), margin_elasticity(one)
        sensitivity(one, positions=positions, ax=ax, legend=False)
        name = f"$q$ = {signed(int(one['q']))}" if "q" in one else f"branch {int(one['branch'])}"
        ax.set_title(", ".join(filter(None, [name, ax.get_title()])), fontsize="medium")
        if not np.isnan(effect).any():
            _add_effect_scale(ax, effect)
            if count == 1:
                _draw_ranking(figure.add_subplot(grid[1]), net, effect)
    cut = f" (the first {shown} of {count:,} branches)" if shown < count else ""
    figure.suptitle(f"{network_title(net)}: the effect of strengthening each line{cut}")
    shared_legend(figure, figure.axes)
    return figure


def _why_no_slope(ds: xr.Dataset) -> str:
    """Return the reason in the notes, unless they give several, of which only one is its own."""
    notes = [note for note in ds.attrs["notes"].splitlines() if note.startswith("no slope")]
    return f"no slope:{notes[0].partition(':')[2]}" if len(notes) == 1 else "no slope"


def _draw_lines(ax: Axes, net: Network, effect: Floats, position: Floats) -> None:
    # Each side is scaled to its own extreme, so `share` runs from −1 to 1.
    extreme = np.where(effect > 0, effect.max(), -effect.min())
    share = np.divide(effect, extreme, out=np.zeros_like(effect), where=effect != 0)
    # The largest effects are drawn last, on top.
    shown = np.argsort(np.abs(share), kind="stable")
    if is_crowded(net):
        shown = shown[-MOST_DENSE_EDGES:]
        say_edges_shown(ax, net, "the largest effects:")
    ends = position[np.column_stack([net.source, net.target])[shown]]
    colors = EFFECT((share[shown] + 1) / 2)
    size = np.abs(effect[shown]) / (np.abs(effect).max() or 1.0)
    widths = (1.6 + 3.9 * np.sqrt(size)) * line_scale(net)
    ax.add_collection(
        LineCollection(list(ends), colors=colors, linewidths=widths, gid="edges"), autolim=False
    )


def _add_effect_scale(ax: Axes, effect: Floats) -> None:
    ticks = {-1: effect.min(), 0: 0.0, 1: effect.max()}
    ticks = {place: value for place, value in ticks.items() if np.sign(value) == place}
    scale = add_color_scale(ax, ScalarMappable(Normalize(-1, 1), EFFECT), EFFECT_LABEL)
    scale.set_ticks([*ticks], labels=[signed(value, ".2g") for value in ticks.values()])
    scale.ax.set_ylim(min(ticks), max(ticks))


def _draw_ranking(ax: Axes, net: Network, effect: Floats) -> None:
    order = np.argsort(-effect, kind="stable")
    helps, hurts = order[effect[order] > 0], order[effect[order] < 0]
    edges = np.append(helps[:MOST_HELPING_BARS], hurts[-MOST_HURTING_BARS:])
    names = [" – ".join(map(shortened, ends)) for ends in net.edges[edges].tolist()]
    colors = [BLUE if value > 0 else VERMILION for value in effect[edges]]
    bars = ax.barh(np.arange(len(edges)), effect[edges], 0.7, color=colors, tick_label=names)
    for row, value in enumerate(effect[edges]):
        bars[row].set_gid("effect")
        text = ax.annotate(signed(value, ".2g"), (max(value, 0), row), (3, 0), va="center")
        text.set(anncoords="offset points", fontsize=SMALL)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.margins(x=0.15)
    # A few bars stay as thin as many are.
    ax.set(xlabel=EFFECT_LABEL, ylim=(max(len(edges), MOST_HELPING_BARS) - 0.4, -0.6))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(f"lines that help: {len(helps):,}; that hurt: {len(hurts):,}", fontsize="medium")
