"""The shares of the starts that reach each state, as bars with their intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from contkur.errors import InputError
from contkur.plot.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    SKY,
    SMALL,
    VERMILION,
    add_key,
    axes_or_new,
    legend_below,
    network_title,
    new_figure,
    say_empty,
    signed,
)
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of
from contkur.results.wording import counted

# Only the states with the largest shares get a bar of their own.
MOST_STATES = 15
ENDS = "", "_low", "_high"
OTHER_FATES = {"unlocked": VERMILION, "undecided": GREY}
# A bar whose label is a word stands this far from the last, in place of 1, if there are many.
WORD_ROOM, FEW_BARS = 1.8, 8


class Bar(NamedTuple):
    """One share, with its interval."""

    label: str
    color: str
    share: float
    low: float
    high: float


def basins(ds: xr.Dataset, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw the share of the starts that reaches each state, with its confidence interval.

    Of many states the fifteen largest shares are drawn, and the sum of the rest. The starts that
    did not lock, or were undecided, get a bar if there are any.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `basins`, or a selection of its states.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_result(ds, "basins")
    needed = ["added", "lambda2", *(name + end for name in ("basin", *OTHER_FATES) for end in ENDS)]
    if missing := [name for name in needed if name not in ds]:
        raise InputError(f"the dataset has lost its variable {missing[0]!r}")
    ax = axes_or_new(ax)
    ax.set(
        xlabel="winding number $q$" if _by_winding(ds) else "state", ylabel="share of the starts"
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    bars = _state_bars(ds) + [
        Bar(name, color, *(float(ds[name + end]) for end in ENDS))
        for name, color in OTHER_FATES.items()
        if ds[name] > 0
    ]
    if not (bars and ds.attrs["samples"]):
        say_empty(ax, "no states" if ds.attrs["samples"] else "no start was finished")
        return ax
    _draw_bars(ax, bars)
    add_key(ax, f"{100 * ds.attrs['confidence']:g}% interval", color=INK, linewidth=1)
    if any(bar.color == GREEN for bar in bars):
        add_key(ax, "missed by the search", color=GREEN, linewidth=8)
    if legend:
        legend_below(ax)
    return ax


def basins_figure(ds: xr.Dataset) -> Figure:
    """Draw the shares under a title."""
    figure = new_figure((9, 5))
    basins(ds, ax=figure.add_subplot())
    starts, K = counted(ds.attrs["samples"], "start"), float(ds["K"])
    figure.suptitle(f"{network_title(network_of(ds))}: the ends of {starts} at $K$ = {K:.4g}")
    return figure


def _by_winding(ds: xr.Dataset) -> bool:
    return "q" in ds.coords and len(np.unique(ds["q"])) == ds["q"].size


def _state_bars(ds: xr.Dataset) -> list[Bar]:
    values = np.array([np.atleast_1d(ds["basin" + end]) for end in ENDS]).T
    names = np.atleast_1d(ds["q"]) if _by_winding(ds) else np.arange(len(values))
    shown, rest = np.split(np.lexsort((np.atleast_1d(ds["lambda2"]), -values[:, 0])), [MOST_STATES])
    colors = np.where(np.atleast_1d(ds["added"]), GREEN, BLUE)
    order = np.sort(shown) if _by_winding(ds) else shown
    bars = [Bar(signed(names[row]), colors[row], *values[row]) for row in order]
    if rest.size:
        bars.append(Bar(f"{rest.size:,} more", SKY, values[rest, 0].sum(), np.nan, np.nan))
    return bars


def _draw_bars(ax: Axes, bars: list[Bar]) -> None:
    labels, colors, share, low, high = zip(*bars, strict=True)
    is_word = np.array([label[-1].isalpha() and len(bars) > FEW_BARS for label in labels])
    place, top = np.cumsum(np.where(is_word, WORD_ROOM, 1)), np.fmax(share, high)
    ax.bar(place, share, color=colors, width=0.7, gid="share")
    ax.vlines(place, low, high, color=INK, linewidth=1, gid="interval")
    for at, height, value in zip(place, top, share, strict=True):
        text = f"{100 * value:.3g}"
        ax.annotate(text, (at, height), (0, 3), textcoords="offset points", ha="center", size=SMALL)
    ax.set_xticks(place, labels)
    ax.set(xlim=(0, place[-1] + 1), ylim=(0, 1.1 * top.max()))
