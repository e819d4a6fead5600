"""The K axis: a range that shows every branch die, and ticks that read well."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from contkur.arrays import Floats
from contkur.plot.curves import Curve

# Branches have all but reached their limit at this many times the highest critical coupling.
BEYOND_EVENTS = 6.0
WITHOUT_EVENTS = 0.1, 10.0
# The margin of the axis, as a share of its length, and the least ratio of its ends.
MARGIN, NARROWEST = 0.06, 1.001
# Up to these ratios of its ends, the axis has evenly spaced ticks, and ticks at 1, 2 and 5.
EVEN_TICKS_UP_TO, ROUND_TICKS_UP_TO = 4, 200
# Within this range, ticks are written without powers of ten.
SHORT_NUMBERS = 1e-3, 1e4


def padded_range(couplings: Floats, *, from_zero: bool | np.bool_ = False) -> tuple[float, float]:
    """Return a range of K round the couplings at which something happens.

    With `from_zero`, states go on to K = 0, and get as much room below as they do above.
    """
    couplings = couplings[np.isfinite(couplings) & (couplings > 0)]
    if not couplings.size:
        return WITHOUT_EVENTS
    low, high = float(couplings.min()), BEYOND_EVENTS * float(couplings.max())
    return low / (BEYOND_EVENTS if from_zero else (high / low) ** MARGIN), high


def curve_range(curves: Sequence[Curve]) -> tuple[float, float]:
    """Choose the range of K by the events, as stored points reach far toward K = ∞ and 0."""
    notable = np.concatenate([np.empty(0), *map(_notable_couplings, curves)])
    low, high = padded_range(notable, from_zero=any(c.reaches_zero.any() for c in curves))
    if not curves or any(curve.reaches_infinity.any() for curve in curves):
        return low, high
    highest = max(float(curve.parameter.max()) for curve in curves)
    if highest >= high:
        return low, high
    lowest = max(low, min(float(curve.parameter.min()) for curve in curves))
    if lowest > highest:
        lowest = highest / BEYOND_EVENTS
    margin = max(highest / lowest, NARROWEST) ** MARGIN
    return lowest / margin, highest * margin


def _notable_couplings(curve: Curve) -> Floats:
    """Return the values of K on a curve that must be in view."""
    if curve.model is not None and curve.model.independent_of_K:
        return np.empty(0)
    coupling, event = curve.parameter, curve.points["event_kind"] != ""
    stable_event = event & (curve.points["n_unstable"] == 0)
    # Events far out on an unstable tail would squeeze all the rest.
    notable = coupling[stable_event if stable_event.any() else event]
    if curve.reaches_zero.any():
        return notable if curve.reaches_infinity.any() else np.append(notable, coupling.max())
    if not curve.reaches_infinity.any():
        notable = np.append(notable, np.median(coupling))
    return np.append(notable, coupling.min())


def set_coupling_axis(ax: Axes, low: float, high: float) -> None:
    """Make the horizontal axis a logarithmic K axis, keeping in view what is drawn already."""
    if ax.collections and ax.get_xscale() == "log":
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
    ax.set_xscale("log")
    ax.set_xlim(low, high)
    ax.set_xlabel("coupling $K$")
    ax.spines[["top", "right"]].set_visible(False)
    set_coupling_ticks(ax.xaxis, low, high)


def set_coupling_ticks(axis: Axis, low: float, high: float) -> None:
    """Give a logarithmic axis enough ticks for its range, in plain numbers where they are short."""
    if high / low < EVEN_TICKS_UP_TO:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    elif high / low < ROUND_TICKS_UP_TO:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if high / low < ROUND_TICKS_UP_TO or (low > SHORT_NUMBERS[0] and high < SHORT_NUMBERS[1]):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
