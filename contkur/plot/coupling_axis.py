"""The K axis: a range that shows every branch die, and ticks that read well."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from contkur.arrays import Floats
from contkur.plot.curves import Curve

# Branches have all but reached their limit at this many times the highest critical coupling.
BEYOND_EVENTS = 6.0


def padded_range(couplings: Floats) -> tuple[float, float]:
    """Return a range of K round the couplings at which something happens."""
    couplings = couplings[np.isfinite(couplings) & (couplings > 0)]
    if not couplings.size:
        return 0.1, 10.0
    low, high = float(couplings.min()), BEYOND_EVENTS * float(couplings.max())
    return low / (high / low) ** 0.06, high


def curve_range(curves: Sequence[Curve]) -> tuple[float, float]:
    """Choose the range of K by the events, as stored points reach far toward K = ∞."""
    notable, reach = [np.empty(0)], 0.0
    for curve in curves:
        coupling, event = curve.parameter, curve.points["event_kind"] != ""
        reach = max(reach, np.inf if curve.endless.any() else coupling.max())
        if curve.idle:
            continue
        stable = event & (curve.points["n_unstable"] == 0)
        # Events far out on an unstable tail would squeeze all the rest.
        notable += [coupling[stable if stable.any() else event], coupling.min(keepdims=True)]
        if not curve.endless.any():
            notable.append(np.median(coupling, keepdims=True))
    low, high = padded_range(np.concatenate(notable))
    if 0 < reach < high:
        lowest = min(float(curve.parameter.min()) for curve in curves)
        margin = max(reach / lowest, 1.001) ** 0.05
        return lowest / margin, reach * margin
    return low, high


def set_coupling_axis(ax: Axes, low: float, high: float) -> None:
    """Make the horizontal axis a logarithmic K axis, keeping in view what is drawn already."""
    if ax.collections and ax.get_xscale() == "log":
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
    ax.set_xscale("log")
    ax.set_xlim(low, high)
    ax.set_xlabel("coupling $K$")
    ax.spines[["top", "right"]].set_visible(False)
    if high / low < 4:
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.xaxis.set_minor_locator(NullLocator())
    elif high / low < 200:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if high / low < 200 or (low > 1e-3 and high < 1e4):
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
