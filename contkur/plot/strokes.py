"""Drawing curves: colour by sheet or by branch, dashes by stability, and marks at events."""

from collections.abc import Sequence
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from contkur.arrays import Array, Floats
from contkur.network.domain import Domain, Sheet
from contkur.plot.curves import PIECES, Curve, runs
from contkur.plot.style import GREY, INK, PALETTE, SMALL, YELLOW, add_key, literal, signed
from contkur.results.fold_dataset import (
    BOGDANOV_TAKENS,
    CUSP,
    DOUBLE_ZERO,
    TURNING_POINT,
    ZERO_HOPF,
)
from contkur.results.table import BOUNDARY, BRANCH_POINT, FOLD, HOPF

SHEET_NAMES = {
    Sheet.COHESIVE: "$A_0$: no angle past π/2",
    Sheet.UPPER: "$A_{j_1}$: one past +π/2",
    Sheet.LOWER: "$A_{j_0}$: one past −π/2",
    Sheet.SEVERAL: "several past π/2",
}


class EventMark(NamedTuple):
    """How one kind of event is drawn, and named in the legend."""

    name: str
    marker: str
    fill: str = "white"
    size: float = 7.0


# A fold often lies all but on its boundary crossing, whose ring shows round it.
EVENT_MARKS = {
    BOUNDARY: EventMark("an angle at ±π/2", "o"),
    FOLD: EventMark("fold", "o", INK, 4.0),
    BRANCH_POINT: EventMark("branch point", "D", YELLOW, 6.0),
    HOPF: EventMark("Hopf point", "s"),
    CUSP: EventMark("cusp", "^", INK),
    "corner": EventMark("corner", "X", GREY),
    TURNING_POINT: EventMark("$p$ turns back", "o", GREY, 4.0),
    BOGDANOV_TAKENS: EventMark("Bogdanov–Takens point", "s", YELLOW),
    ZERO_HOPF: EventMark("zero-Hopf point", "s", INK, 6.0),
    DOUBLE_ZERO: EventMark("double zero", "D", INK, 5.0),
}
GENERAL_BOUNDARY = EventMark("an edge at its largest flow", "o")
FOLD_NAMES = {"stable": "ends a stable stretch", "unstable": "joins unstable states"}
OWN_MARKERS = "^vP*X"
DASHES = (0, (3.5, 2))
# Labels on branches keep this far apart, as a fraction of the height of the axes.
LABEL_GAP = 0.06
# More curves than this would merge into a block of colour.
MOST_WINDINGS = 110
# Beyond this many curves the lines get thinner, down to this share of their width.
MOST_BOLD_CURVES, THINNEST = 12, 0.25


class Stroke(NamedTuple):
    """A curve with its drawn line, as from `Curve.line`, and the colour of each step."""

    curve: Curve
    line: Floats
    colors: Array

    @property
    def at_points(self) -> Floats:
        """The rows of the line that are points of the branch."""
        return self.line[1:-1:PIECES]


def thinned(curves: Sequence[Curve], ax: Axes | None = None) -> list[Curve]:
    """Keep, of a large ring's curves, the outermost and those with a round q; say so in `ax`."""
    q = {curve.q for curve in curves}
    strides = (digit * 10**power for power in count() for digit in (1, 2, 5))
    stride = next(stride for stride in strides if len(q) <= MOST_WINDINGS * stride)
    if stride > 1 and ax is not None:
        add_key(ax, f"$q$ in steps of {stride}", linestyle="none")
    ends = min(q, default=0), max(q, default=0)
    return [curve for curve in curves if curve.q % stride == 0 or curve.q in ends]


def step_colors(
    ax: Axes, curves: Sequence[Curve], domain: Domain | None, color: str | None = None
) -> list[Array]:
    """Colour each step by `color`, or on a single loop by sheet, or else by branch."""
    if color is not None:
        return [np.full(len(curve.stable), color) for curve in curves]
    if domain is None:
        by_winding = len({curve.q for curve in curves}) == len(curves)
        for curve, own in zip(curves, PALETTE, strict=False):
            if 1 < len(curves) <= len(PALETTE):
                name = f"$q$ = {signed(curve.q)}" if by_winding else f"branch {curve.number}"
                add_key(ax, name, color=own)
        return [np.full(len(c.stable), own) for c, own in zip(curves, cycle(PALETTE))]
    sheets = [domain.sheets(curve.points) for curve in curves]
    for sheet in sorted({int(sheet) for steps in sheets for sheet in np.unique(steps)}):
        add_key(ax, SHEET_NAMES[Sheet(sheet)], color=PALETTE[sheet])
    return [np.array(PALETTE)[steps] for steps in sheets]


def draw_strokes(ax: Axes, strokes: Sequence[Stroke]) -> None:
    """Draw the curves and their events, the finer the more there are."""
    weight = float(np.clip((MOST_BOLD_CURVES / max(len(strokes), 1)) ** 0.4, THINNEST, 1))
    pieces: dict[bool, list[tuple[Floats, str]]] = {True: [], False: []}
    for curve, line, colors in strokes:
        stable = curve.stable
        color_number = np.unique(colors, return_inverse=True)[1]
        for start, stop in runs(2 * color_number + stable):
            # The first and the last run take in the extra row at their end of the line.
            first = start * PIECES + (start > 0)
            last = stop * PIECES + 1 + (stop == len(stable))
            pieces[bool(stable[start])].append((line[first : last + 1], str(colors[start])))
        if not len(stable):
            ax.plot(*line[1], marker=".", color=INK)
    for is_stable, name, width in (True, "stable", 2.0), (False, "unstable", 1.2):
        if not pieces[is_stable]:
            continue
        lines, shades = [line for line, _ in pieces[is_stable]], [c for _, c in pieces[is_stable]]
        dashes = "solid" if is_stable else DASHES
        drawn = LineCollection(lines, colors=shades, linewidths=width * weight, gid=name)
        drawn.set(linestyle=dashes, zorder=2 + is_stable, alpha=1 if is_stable else weight**0.7)
        ax.add_collection(drawn, autolim=False)
        meaning = FOLD_NAMES[name] if strokes[0].curve.of_folds else name
        add_key(ax, meaning, color=INK, linestyle=dashes, linewidth=width)
    _mark_events(ax, strokes, weight)


def _mark_events(ax: Axes, strokes: Sequence[Stroke], weight: float) -> None:
    if not strokes:
        return
    kinds = np.concatenate([stroke.curve.points["event_kind"] for stroke in strokes])
    places = np.concatenate([stroke.at_points for stroke in strokes])
    own = sorted(set(kinds.tolist()) - {"", *EVENT_MARKS})
    marks = EVENT_MARKS | {
        kind: EventMark(f"event: {literal(kind)}", marker)
        for kind, marker in zip(own, cycle(OWN_MARKERS))
    }
    angles = np.concatenate([stroke.curve.points["event_angle"] for stroke in strokes])
    if not np.allclose(np.abs(angles[kinds == BOUNDARY]), np.pi / 2):
        marks[BOUNDARY] = GENERAL_BOUNDARY
    for kind, mark in marks.items():
        if (kinds == kind).any():
            look = {"marker": mark.marker, "mfc": mark.fill, "mec": INK, "linestyle": "none"}
            (drawn,) = ax.plot(*places[kinds == kind].T, gid=kind, scalex=False, scaley=False)
            drawn.set(**look, markersize=mark.size * weight, mew=0.8 * weight, zorder=4)
            add_key(ax, mark.name, **look, markersize=mark.size, mew=0.8)


def label_windings(ax: Axes, strokes: Sequence[Stroke]) -> None:
    """Write q where branches with a stable stretch leave the axes on the right, given room."""
    right, (bottom, top) = ax.get_xlim()[1], ax.get_ylim()
    leaving: dict[int, float] = {}
    for curve, line, _ in strokes:
        inside = np.flatnonzero(line[:, 0] <= right)
        if curve.reaches_infinity[0] and curve.stable.any() and inside.size:
            leaving.setdefault(curve.q, line[inside[0], 1])
    gap = LABEL_GAP * (top - bottom)
    placed: list[float] = []
    # Round winding numbers go first, so that a crowded panel reads like a scale.
    for q in sorted(leaving, key=lambda q: (q % 10 != 0, q % 5 != 0, abs(q), -q)):
        height = leaving[q]
        if all(abs(height - other) > gap for other in placed):
            placed.append(height)
            mirrored = q != 0 and abs(leaving.get(-q, np.inf) - height) < gap / 3
            text = f"$q$ = ±{abs(q)}" if mirrored else f"$q$ = {signed(q)}"
            ax.annotate(
                text,
                (0.999, height),
                (3, 0),
                xycoords=("axes fraction", "data"),
                annotation_clip=True,
                textcoords="offset points",
                va="center",
                fontsize=SMALL,
            )
