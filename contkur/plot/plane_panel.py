"""The (K, ε) plane of a single loop, with a zoom on the way from the boundary to a fold."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.network.domain import Domain
from contkur.plot.branch_panels import branches
from contkur.plot.coupling_axis import curve_range, set_coupling_axis
from contkur.plot.curves import PIECES, Curve, curves_of, runs
from contkur.plot.strokes import Stroke, draw_strokes, label_windings, step_colors, thinned
from contkur.plot.style import GREY, INK, SHADE, SMALL, axes_or_new, legend_below, say_empty, signed
from contkur.results.schema import check_result
from contkur.results.stored_network import network_of
from contkur.results.table import BOUNDARY, FOLD

# The inset's place, in fractions of the axes: its distance from the corner, and its size.
INSET_MARGIN, INSET_WIDTH, INSET_HEIGHT = 0.025, 0.29, 0.36
# A stretch shorter than this, relative to K, is lost in the rounding of its events.
THINNEST_STRETCH = 1e-9
# The inset's range of K, from the fold (0) toward the boundary crossing (1).
INSET_RANGE = np.array([-0.55, 1.9])
# The axis starts this share of its length before D's corner, and reaches this many times its K.
BEFORE_CORNER, BEYOND_CORNER = 0.04, 4
BOUNDARY_POINTS = 400


class Stretch(NamedTuple):
    """The stable steps from a boundary crossing X to a fold Y."""

    curve: Curve
    boundary: int
    fold: int

    @property
    def width(self) -> float:
        """The range of K that it covers, relative to K."""
        return abs(float(np.log(self.curve.parameter[self.boundary] / self.coupling)))

    @property
    def coupling(self) -> float:
        """K at the fold."""
        return float(self.curve.parameter[self.fold])


def plane(
    ds: xr.Dataset, *, ax: Axes | None = None, zoom: bool = True, legend: bool = True
) -> Axes:
    """Draw the branches of a single loop in the plane of coupling K and loop flow ε.

    States exist only in the domain D, on whose boundaries D₁ (above) and D₀ (below) an angle
    is at ±π/2. The colour of a curve says which angles are past π/2. With losses, a lag or
    another interaction there is no such domain: the branches are drawn alone, and ε is the flow
    on the last edge of the loop, over K.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow` or `switch` for a network with one loop.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    zoom : bool, optional
        Enlarge, in an inset, one stable stretch from the boundary (X) to a fold (Y), if there
        is one. To choose which, select its branch, as in ``plane(ds.sel(q=-1))``.
    legend : bool, optional
        Put a legend below the axes.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the network does not have exactly one loop.
    """
    check_result(ds, "network")
    net = network_of(ds)
    if net.n_loops != 1:
        raise InputError(
            f"the (K, ε) plane needs a network with one loop, not {net.n_loops}; use plot.branches"
        )
    curves, domain, ax = curves_of(ds), Domain.of(net), axes_or_new(ax)
    if domain is None:
        return branches(ds, "loop_flow", ax=ax, legend=legend)
    curves = thinned(curves, ax)
    stretch = clearest_stretch(curves) if zoom else None
    inset_above = _frame_domain(ax, domain, curves, stretch)
    strokes = [
        Stroke(curve, curve.line(curve.points["loop_flow"], has_limit=True), colors)
        for curve, colors in zip(curves, step_colors(ax, curves, domain), strict=True)
    ]
    draw_strokes(ax, strokes)
    label_windings(ax, strokes)
    if not curves:
        say_empty(ax, "no branches")
    if stretch:
        _draw_zoom(ax, domain, stretch, above=inset_above)
    if legend:
        legend_below(ax)
    return ax


def _frame_domain(
    ax: Axes, domain: Domain, curves: Sequence[Curve], stretch: Stretch | None
) -> bool:
    """Set the axes round D and draw it. Return whether an inset of `stretch` goes above it."""
    corner, (low, high) = domain.corner(), curve_range(curves)
    if corner and (not curves or curves[0].reaches_infinity.any()):
        low = min(low, corner / (high / corner) ** BEFORE_CORNER)
        high = max(high, BEYOND_CORNER * corner)
    coupling = np.geomspace(max(corner, low), high, BOUNDARY_POINTS)
    lower, upper = domain.boundaries(coupling)
    margin = 0.1 * (upper.max() - lower.min())
    ax.set_ylim(lower.min() - margin, upper.max() + margin)
    above = False
    if stretch:
        on_upper = _side(domain, stretch) > 0
        above, room = _make_room(ax, coupling, lower, upper, prefer_above=on_upper)
        low = min(low, room)
    set_coupling_axis(ax, low, high)
    ax.set_ylabel("loop flow $ε$")
    _draw_domain(ax, domain, np.geomspace(max(corner, low), high, BOUNDARY_POINTS))
    _name_boundaries(ax, coupling, lower, upper)
    return above


def clearest_stretch(curves: Sequence[Curve]) -> Stretch | None:
    """Return a wide stretch from the boundary to a fold: of those, one with a small q > 0."""
    found = []
    for curve in curves:
        kind = curve.points["event_kind"]
        events = np.flatnonzero(kind != "").tolist()
        for first, second in pairwise(events):
            if {kind[first], kind[second]} == {BOUNDARY, FOLD} and curve.stable[first:second].all():
                ends = (first, second) if kind[first] == BOUNDARY else (second, first)
                found.append(Stretch(curve, *ends))
    least = max([THINNEST_STRETCH, *(stretch.width / 2 for stretch in found)])
    return min(
        (stretch for stretch in found if stretch.width >= least),
        key=lambda stretch: (stretch.curve.q <= 0, abs(stretch.curve.q)),
        default=None,
    )


def _side(domain: Domain, stretch: Stretch) -> int:
    """Return +1 if the stretch starts on the upper boundary, and −1 if on the lower."""
    curve, step = stretch.curve, stretch.boundary
    middle = np.mean(domain.boundaries(curve.parameter[[step]]))
    return 1 if curve.points["loop_flow"][step] > middle else -1


def _make_room(
    ax: Axes, coupling: Floats, lower: Floats, upper: Floats, *, prefer_above: bool
) -> tuple[bool, float]:
    """Return whether the inset goes above D or below, and the lowest K that keeps it off D."""
    bottom, top = ax.get_ylim()
    # The tick labels of the inset need room as well.
    depth, width = (INSET_HEIGHT + 0.1) * (top - bottom), INSET_MARGIN + INSET_WIDTH + 0.02
    clear_until = [
        coupling[np.argmax(reached)] if reached.any() else coupling[-1]
        for reached in (upper > top - depth, lower < bottom + depth)
    ]
    # On the side of its stretch, the inset's leader crosses no curve: that is worth some space.
    above = bool(clear_until[0] / clear_until[1] > (0.5 if prefer_above else 2))
    clear = clear_until[0 if above else 1]
    needed = clear / (coupling[-1] / clear) ** (width / (1 - width))
    return above, float(needed)


def _draw_domain(ax: Axes, domain: Domain, coupling: Floats) -> None:
    lower, upper = domain.boundaries(coupling)
    ax.fill_between(coupling, lower, upper, color=SHADE, linewidth=0, zorder=0)
    for name, boundary in ("D0", lower), ("D1", upper):
        ax.plot(coupling, boundary, color=INK, linewidth=0.9, zorder=1, gid=name)


def _name_boundaries(ax: Axes, coupling: Floats, lower: Floats, upper: Floats) -> None:
    at = int(0.9 * len(coupling))
    for name, boundary, way in ("$D_0$", lower, -1), ("$D_1$", upper, 1):
        point = coupling[at], boundary[at]
        ax.annotate(name, point, (0, 9 * way), textcoords="offset points", va="center")


def _draw_zoom(ax: Axes, domain: Domain, stretch: Stretch, *, above: bool) -> None:
    curve = stretch.curve
    # Interpolating ε itself could cross the boundary; interpolating the angle cannot.
    place, angle = domain.boundary_edge(curve.points, stretch.boundary)
    coupling = curve.smooth_parameter()
    line = np.column_stack([coupling, domain.loop_flow(place, curve.smooth(angle), coupling)])
    x, y = line[stretch.boundary * PIECES], line[stretch.fold * PIECES]
    bottom = 1 - INSET_MARGIN - INSET_HEIGHT if above else INSET_MARGIN + 0.06
    inset = ax.inset_axes((INSET_MARGIN, bottom, INSET_WIDTH, INSET_HEIGHT))
    low, high = np.sort(y[0] + (x[0] - y[0]) * INSET_RANGE)
    inset.set(xlim=(low, high), ylim=_zoom_heights(line, stretch, low, high), yticks=[])
    _draw_domain(inset, domain, np.linspace(max(low, domain.corner()), high, 60))
    (colors,) = step_colors(inset, [curve], domain)
    draw_strokes(inset, [Stroke(curve, np.concatenate([line[:1], line, line[-1:]]), colors)])
    side = _side(domain, stretch)
    for name, point, offset in ("$X$", x, (-4, 10 * side)), ("$Y$", y, (9 * np.sign(y - x)[0], 0)):
        inset.annotate(name, point, offset, textcoords="offset points", ha="center", va="center")
    digits = max(3, 2 - int(np.floor(np.log10(stretch.width))))
    inset.set_xticks([y[0], x[0]], [f"{K:#.{digits}g}" for K in (y[0], x[0])])
    inset.tick_params(labelsize="x-small", length=2, pad=2)
    inset.spines[:].set_color(GREY)
    height = 0.9 if side > 0 else 0.1
    label = f"$q$ = {signed(curve.q)}"
    inset.text(0.04, height, label, transform=inset.transAxes, va="center", fontsize=SMALL)
    leader = ConnectionPatch((1, 0.5), y, inset.transAxes, ax.transData, shrinkB=4)
    leader.set(color=GREY, linewidth=0.7, linestyle=":", in_layout=False)
    ax.add_artist(leader)


def _zoom_heights(line: Floats, stretch: Stretch, low: float, high: float) -> tuple[float, float]:
    """Return the range of ε of the part of the line round the fold that is in view."""
    seen = (line[:, 0] >= low) & (line[:, 0] <= high)
    fold = stretch.fold * PIECES
    start, stop = next(run for run in runs(seen) if run[0] <= fold < run[1])
    flow = line[start:stop, 1]
    margin = 0.25 * np.ptp(flow)
    return flow.min() - margin, flow.max() + margin
