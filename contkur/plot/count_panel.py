"""The staircase N(K), with the bound of Delabays, Coletta and Jacquod."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from contkur.errors import InputError
from contkur.plot.coupling_axis import padded_range, set_coupling_axis
from contkur.plot.curves import FAR
from contkur.plot.style import GREY, INK, SHADE, SMALL, axes_or_new, count_label
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of
from contkur.uniform_ring.bound import most_stable_states

# A bound this many times the count would flatten the staircase, and is left out.
LOOSEST_BOUND = 20


def staircase(ds: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the number of stable states against K.

    The axis says "at least" unless the result is proved complete. In the plain model, if the
    loops share no edge and each has equal weights and no flux, a dotted line marks the bound:
    2⌊n/4⌋ + 1 for a loop of n nodes, and the product of those for several loops.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow` or `switch`. Selecting branches does not change its N.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_result(ds, "network")
    if "N" not in ds or not ds["N"].ndim or not ds["N"].size:
        raise InputError("the dataset was cut along K, and has lost its staircase N")
    net, ax = network_of(ds), axes_or_new(ax, (6.0, 4.0))
    coupling, count = ds["K"].to_numpy(), ds["N"].to_numpy()
    low, high = padded_range(coupling, from_zero=count[0] > 0)
    set_coupling_axis(ax, low, high)
    edges = np.append(np.maximum(coupling, low / FAR), high * FAR)
    heights = np.append(count, count[-1])
    ax.fill_between(edges, heights, step="post", color=SHADE, linewidth=0)
    ax.step(edges, heights, where="post", color=INK, linewidth=1.6, gid="N", zorder=3)
    top, bound = max(int(count.max()), 1), most_stable_states(net)
    if bound is not None and bound <= LOOSEST_BOUND * top:
        top = max(top, bound)
        name = r"bound $2\lfloor n/4 \rfloor + 1$ =" if net.n_loops == 1 else "product bound"
        ax.axhline(bound, color=GREY, linestyle=":", gid="bound")
        ax.annotate(
            f"{name} {bound:,}",
            (0.02, bound),
            (0, 4),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            fontsize=SMALL,
        )
    ax.set_ylim(-0.03 * top, 1.15 * top)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set_ylabel(count_label(ds))
    return ax
