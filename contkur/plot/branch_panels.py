"""Plain plots of one quantity along the branches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from contkur.arrays import Floats, whole_number
from contkur.errors import InputError
from contkur.network.domain import Domain
from contkur.network.loading import peaks_at_right_angle
from contkur.plot.coupling_axis import curve_range, set_coupling_axis
from contkur.plot.curves import Curve, curves_of
from contkur.plot.strokes import Stroke, draw_strokes, label_windings, step_colors, thinned
from contkur.plot.style import GREY, axes_or_new, checked_color, legend_below, literal, say_empty
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of

LABELS = {
    "coupling": "coupling $K$",
    "order_parameter": "order parameter $r$",
    "eigenvalue_real": "Re λ of the rightmost eigenvalue",
    "eigenvalue_imag": "Im λ of the rightmost eigenvalue",
    "max_angle": "largest angle $|Δ|$",
    "loop_flow": "loop flow $ε$",
    "locked_frequency": "common frequency $Ω$",
}
# These tend to a limit as K goes to ∞ or to 0.
WITH_LIMIT = {"order_parameter", "max_angle", "loop_flow"}
# The margin above and below the curves, as a share of their range.
MARGIN = 0.06
# Values that differ by less than this share of their size are one constant.
CONSTANT = 1e-12
# λ₂ is zero at a fold only to within this share of its largest value.
ZERO_AT_FOLD = 1e-9
# Unstable stretches are shown up to this share of the depth of the stable ones.
ROOM_ABOVE_ZERO = 0.6
QUARTER_TURNS = "0", "π/4", "π/2", "3π/4", "π"


def branches(
    ds: xr.Dataset,
    y: str | int | xr.DataArray | None = None,
    *,
    ax: Axes | None = None,
    color: str | None = None,
    legend: bool = True,
) -> Axes:
    """Draw one quantity along every branch, against K or p.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `switch`, `vary`, `fold_curve` or `continuation`.
    y : str, int or xarray.DataArray, optional
        The name of a variable over ``(branch, step)``, such as "locked_frequency", or such an
        array of your own, or for `continuation` the number of a component of x. The default is
        "max_angle" for a network, and for equations x itself or, if it has several components,
        its root mean square. "eigenvalue_real" and "eigenvalue_imag" draw the rightmost one.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    color : str, optional
        One colour for all branches, to tell results apart in the same axes. By default each
        branch has its own, or on a single loop the colours are those of `plane`.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `y` is not in the dataset, or is not one number for each point.
    """
    check_result(ds, "network", "family", "equations", "fold_curve")
    color = checked_color(color)
    if y is None and "x" not in ds:
        y = "max_angle"
    quantity, label = _quantity(ds, y)
    name = y if isinstance(y, str) else ""
    ax = axes_or_new(ax)
    shared = ax.get_ylim() if ax.collections else ()
    strokes = draw_branches(ax, ds, quantity, color, has_limit=name in WITH_LIMIT)
    ax.set_ylabel(label)
    # A loop flow may be zero on every branch, and its rounding should not fill the axes.
    scale = float(np.abs(ds["weight"]).min()) if name == "loop_flow" else 0.0
    ax.set_ylim(_padded(_heights(ax, strokes), shared, scale))
    if name == "max_angle":
        ax.set_ylim(-0.03 * np.pi, 1.03 * np.pi)
        ax.yaxis.set_major_locator(MultipleLocator(np.pi / 4))
        ax.yaxis.set_major_formatter(FuncFormatter(_quarter_turns))
        if peaks_at_right_angle(network_of(ds).model):
            ax.axhline(np.pi / 2, color=GREY, linewidth=0.6, zorder=1)
    return _finish(ax, ds, strokes, legend=legend)


def lambda2(ds: xr.Dataset, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw λ₂ along every branch: it is negative where the branch is stable.

    Without inertia λ₂ grows in proportion to K, so λ₂/K is drawn; with inertia, or against p, λ₂
    itself. The axis is fitted to the stable stretches. For all of λ₂, use
    ``branches(ds, "lambda2")``.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `switch` or `vary` that holds the spectrum.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the result was computed without ``spectrum=True``.
    """
    check_result(ds, "network", "family")
    grows_with_K = "p" not in ds and not network_of(ds).inertia.any()
    quantity = _variable(ds, "lambda2") / (ds["coupling"] if grows_with_K else 1)
    ax = axes_or_new(ax)
    strokes = draw_branches(ax, ds, quantity, None, has_limit=grows_with_K)
    heights = np.append(_heights(ax, strokes), 0.0)
    if heights.min() < -ZERO_AT_FOLD * heights.max():
        heights = np.array([heights.min(), -ROOM_ABOVE_ZERO * heights.min()])
    ax.set(ylabel="$λ_2 / K$" if grows_with_K else "$λ_2$", ylim=_padded(heights))
    ax.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    return _finish(ax, ds, strokes, legend=legend)


def _variable(ds: xr.Dataset, name: str) -> xr.DataArray:
    if name in ds.data_vars:
        # Of the stored eigenvalues, the first is the rightmost.
        return ds[name].isel(mode=0, missing_dims="ignore")
    if ds.attrs["kind"] in ("network", "family") and name in ("lambda2", "order_parameter"):
        raise InputError(f"the result has no {name}; compute it with spectrum=True")
    known = [str(key) for key, values in ds.data_vars.items() if values.dims[-1:] == ("step",)]
    raise InputError(f"the result has no variable {name!r}; it has {', '.join(known)}")


def _quantity(ds: xr.Dataset, y: str | int | xr.DataArray | None) -> tuple[xr.DataArray, str]:
    """Return what to draw, and its label."""
    if isinstance(y, str | xr.DataArray):
        values = _variable(ds, y) if isinstance(y, str) else y
        if dict(values.sizes) != dict(ds["n_unstable"].sizes):
            raise InputError(
                f"y must have the sizes {dict(ds['n_unstable'].sizes)}, not {dict(values.sizes)}"
            )
        if isinstance(y, str):
            return values, LABELS.get(y) or literal(values.attrs.get("long_name", y))
        return values, literal(values.name or "")
    if "x" not in ds:
        raise InputError(f"y must name a variable of a network's result, not {y!r:.60}")
    x = ds["x"] if "component" in ds["x"].dims else ds["x"].expand_dims("component")
    size = x.sizes["component"]
    if y is None and size > 1:
        return (x**2).mean("component", skipna=False) ** 0.5, "root mean square of $x$"
    component = whole_number(0 if y is None else y, "y")
    if component >= size:
        raise InputError(f"x has no component {component}; they run from 0 to {size - 1}")
    return x.isel(component=component), f"$x_{{{component}}}$" if size > 1 else "$x$"


def draw_branches(
    ax: Axes, ds: xr.Dataset, quantity: xr.DataArray, color: str | None, *, has_limit: bool
) -> list[Stroke]:
    """Set the horizontal axis and draw a quantity, out to K = ∞ and 0 if it `has_limit` there."""
    curves = thinned(curves_of(ds), ax)
    values = np.atleast_2d(quantity.transpose(..., "step")).astype(float)
    _set_parameter_axis(ax, ds, curves)
    domain = Domain.of(network_of(ds)) if ds.attrs["kind"] == "network" else None
    strokes = []
    for curve, colors in zip(curves, step_colors(ax, curves, domain, color), strict=True):
        line = curve.line(curve.own(values), has_limit=has_limit)
        if quantity.name == "coupling" and (curve.own(values) > 0).all():
            # K may run off to ∞, where 1/K is smooth.
            line[1:-1, 1] = 1 / curve.smooth(1 / curve.own(values))
        strokes.append(Stroke(curve, line, colors))
    draw_strokes(ax, strokes)
    return strokes


def _set_parameter_axis(ax: Axes, ds: xr.Dataset, curves: Sequence[Curve]) -> None:
    if ds.attrs["kind"] == "network":
        set_coupling_axis(ax, *curve_range(curves))
        return
    shared = ax.get_xlim() if ax.collections else ()
    ax.set(xlabel="parameter $p$", xlim=_padded(ds["p"].to_numpy(), shared))
    ax.spines[["top", "right"]].set_visible(False)


def _heights(ax: Axes, strokes: Sequence[Stroke]) -> Floats:
    """Return the values that are drawn within the horizontal range."""
    lines = np.concatenate([np.empty((0, 2)), *(stroke.line for stroke in strokes)])
    left, right = ax.get_xlim()
    in_view = (left <= lines[:, 0]) & (lines[:, 0] <= right)
    return np.asarray(lines[in_view & np.isfinite(lines[:, 1]), 1])


def _padded(
    values: Floats, shared: Sequence[float] = (), scale: float = 0.0
) -> tuple[float, float]:
    """Return limits round the values, and round the `shared` limits of an earlier plot."""
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    size = max(abs(low), abs(high), scale)
    margin = MARGIN * (high - low if high - low > CONSTANT * size else size or 1.0)
    return min([low - margin, *shared]), max([high + margin, *shared])


def _quarter_turns(angle: float, _: int | None) -> str:
    return QUARTER_TURNS[int(np.clip(round(angle / (np.pi / 4)), 0, 4))]


def _finish(ax: Axes, ds: xr.Dataset, strokes: Sequence[Stroke], *, legend: bool) -> Axes:
    if "q" in ds.coords:
        label_windings(ax, strokes)
    if not strokes:
        say_empty(ax, "no branches")
    if legend:
        legend_below(ax)
    return ax
