"""The critical couplings of many networks, and the spread of their N(K)."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from contkur.arrays import Array, Floats
from contkur.errors import InputError
from contkur.plot.coupling_axis import padded_range, set_coupling_axis
from contkur.plot.style import (
    BLUE,
    INK,
    PALETTE,
    SKY,
    add_key,
    count_label,
    new_figure,
    say_empty,
    shared_legend,
    shortened,
    signed,
)
from contkur.results.wording import counted

# N is counted at this many values of K across the axis.
COUPLINGS = 600
MOST_NAMED_NETWORKS = 20
# More marks than this are small, and are stored as an image in a vector file.
MANY_MARKS = 2000


def sweep_figure(ds: xr.Dataset) -> Figure:
    """Draw each network's critical couplings above the mean and the range of N, on one K axis."""
    if missing := [name for name in ("K_critical", "K_upper", "failed") if name not in ds]:
        raise InputError(f"the dataset has lost its variable {missing[0]!r}")
    lower, upper = _by_network(ds["K_critical"]), _by_network(ds["K_upper"])
    failed = np.atleast_1d(ds["failed"])
    figure = new_figure((8.5, 7.2))
    ends, counts = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for ax in ends, counts:
        set_coupling_axis(ax, *padded_range(np.append(lower, upper), from_zero=(lower == 0).any()))
    _draw_ends(ends, ds, lower, upper)
    _draw_counts(counts, lower[~failed], upper[~failed])
    ends.set_xlabel("")
    counts.set_ylabel(count_label(ds))
    left_out = f" ({failed.sum():,} failed and left out)" if failed.any() else ""
    figure.suptitle(f"Critical couplings of {counted(len(failed), 'network')}{left_out}")
    shared_legend(figure, [ends, counts])
    return figure


def _by_network(values: xr.DataArray) -> Floats:
    """Return an array over (network, branch), also where a selection has dropped one of them."""
    dropped = [name for name in ("network", "branch") if name not in values.dims]
    return values.expand_dims(dropped).transpose("network", "branch").to_numpy()


def _draw_ends(ax: Axes, ds: xr.Dataset, lower: Floats, upper: Floats) -> None:
    """Mark the ends of the stable stretches, with a row for each network."""
    height, is_parameter = _set_network_axis(ax, np.atleast_1d(ds["network"]))
    has_q = "q" in ds.coords
    colors = _winding_colors(ax, np.atleast_1d(ds["q"])) if has_q else [BLUE] * lower.shape[1]
    many = np.isfinite(lower).sum() > MANY_MARKS
    line = "-" if is_parameter and has_q else "none"
    rows = np.argsort(height)
    for name, ends, marker in ("critical", lower, "o"), ("upper", upper, "x"):
        shown = np.where(np.isfinite(ends) & (ends > 0), ends, np.nan)[rows]
        if np.isnan(shown).all():
            continue
        for column, color in zip(shown.T, colors, strict=True):
            (drawn,) = ax.plot(column, height[rows], marker=marker, linestyle=line, color=color)
            drawn.set(markersize=1.2 if many else 3.5, linewidth=1, rasterized=many)
            drawn.set_gid(f"K_{name}")
        add_key(ax, f"$K$ {name}", marker=marker, markersize=4, linestyle="none", color=INK)
    if (endless := height[(lower == 0).any(axis=1)]).size:
        look: dict[str, Any] = {"marker": "<", "markersize": 5, "linestyle": "none", "color": INK}
        ax.plot(np.full(len(endless), ax.get_xlim()[0]), endless, clip_on=False, **look)
        add_key(ax, "stable down to $K$ = 0", **look)
    if not ax.lines:
        say_empty(ax, "no stable states")


def _set_network_axis(ax: Axes, labels: Array) -> tuple[Floats, bool]:
    """Return each network's height, and whether the labels are the values of a parameter."""
    ax.set_ylabel("network")
    if labels.dtype.kind in "iuf":
        whole = labels.dtype.kind != "f"
        ax.yaxis.set_major_locator(MaxNLocator(8, integer=whole, min_n_ticks=1))
        # The samples of an ensemble count from 0, and a line between them would mean nothing.
        return labels.astype(float), not (whole and 0 in labels)
    named = np.arange(len(labels))[:: len(labels) // (MOST_NAMED_NETWORKS + 1) + 1]
    ax.set_yticks(named, [shortened(label) for label in labels[named]])
    return np.arange(len(labels), dtype=float), False


def _winding_colors(ax: Axes, q: Array) -> list[str] | list[Floats]:
    if len(q) <= len(PALETTE):
        for winding, color in zip(q.tolist(), PALETTE, strict=False):
            add_key(ax, f"$q$ = {signed(winding)}", color=color, marker="o", linestyle="none")
        return list(PALETTE[: len(q)])
    scale = ScalarMappable(Normalize(q.min(), q.max()), "viridis")
    ticks = MaxNLocator(integer=True)
    ax.figure.colorbar(scale, ax=ax, label="winding number $q$", ticks=ticks, pad=0.02)
    return list(scale.to_rgba(q))


def _draw_counts(ax: Axes, lower: Floats, upper: Floats) -> None:
    if not len(lower):
        say_empty(ax, "no networks")
        return
    coupling = np.geomspace(*ax.get_xlim(), COUPLINGS)
    # An upper end that was not reached lies beyond all that is known, and counts as none.
    counts = (np.count_nonzero((lower < K) & ~(upper <= K), axis=1) for K in coupling)
    least, mean, most = np.array([(N.min(), N.mean(), N.max()) for N in counts]).T
    ax.fill_between(coupling, least, most, step="mid", color=SKY, alpha=0.3, linewidth=0)
    ax.step(coupling, mean, where="mid", color=INK, linewidth=1.6, gid="N")
    add_key(ax, "mean of $N$", color=INK, linewidth=1.6)
    add_key(ax, "least to most", color=SKY, alpha=0.3, linewidth=8)
    top = max(most.max(), 1)
    ax.set_ylim(-0.03 * top, 1.1 * top)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
