"""Drawing a network with the flows and winding numbers of one state."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from contkur.arrays import Floats
from contkur.network.loading import Loading
from contkur.network.loop import is_loop
from contkur.network.network import Network
from contkur.plot.layout import MOST_DENSE_EDGES, is_crowded, is_dense
from contkur.plot.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    SKY,
    SMALL,
    VERMILION,
    add_key,
    shortened,
    signed,
)

LOADING = LinearSegmentedColormap.from_list("loading", [PALE, SKY, BLUE, "#08264A"])
ARROW_HEAD = Path([(1, 0), (-0.8, 0.8), (-0.4, 0), (-0.8, -0.8), (1, 0)], closed=True)
# Beyond these numbers a detail would only hide the picture.
MOST_LABELS, MOST_ARROWS, MOST_NODES, MOST_NODES_ON_RING = 24, 120, 400, 60
MOST_CYCLES, MOST_ZERO_WINDINGS, MOST_NAMED_WINDINGS = 40, 4, 6
FAINTEST_ARROW = 0.02
# A power below this share of the largest is drawn as none.
NO_POWER = 1e-9
# Lines and nodes shrink from this many nodes on, down to this share of their size.
FULL_SIZE_UP_TO, SMALLEST_SCALE = 20, 0.3
CROWDED_SCALE = 0.15


def loading_scale() -> ScalarMappable:
    """Return the colours of the share of its capacity that an edge carries."""
    return ScalarMappable(Normalize(0, 1), LOADING)


def _shows_nodes(net: Network) -> bool:
    """Say whether there is room for the nodes between the edges."""
    return net.n_nodes <= (MOST_NODES_ON_RING if is_loop(net) else MOST_NODES)


def draw_graph(ax: Axes, net: Network, theta: Floats, position: Floats) -> None:
    """Draw the edges by their loading, the nodes by their power, and the winding numbers."""
    frame_graph(ax, net, position)
    _draw_edges(ax, net, net.angles(theta), position)
    draw_nodes(ax, net, position)
    if net.n_loops and not is_crowded(net):
        _draw_windings(ax, net, theta, position)


def frame_graph(ax: Axes, net: Network, position: Floats) -> None:
    """Fit bare axes round the nodes, with room for their labels."""
    low, high = position.min(axis=0), position.max(axis=0)
    margin = (0.14 if net.n_nodes <= MOST_LABELS else 0.04) * ((high - low).max() or 1.0)
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    ax.set_aspect("equal")
    ax.set_axis_off()


def line_scale(net: Network) -> float:
    """Return the share of their full width at which the edges are drawn."""
    return CROWDED_SCALE if is_crowded(net) else _node_scale(net)


def _node_scale(net: Network) -> float:
    if is_loop(net):
        return 1.0
    return float(np.clip((FULL_SIZE_UP_TO / net.n_nodes) ** 0.3, SMALLEST_SCALE, 1))


def say_edges_shown(ax: Axes, net: Network, which: str = "a sample of") -> None:
    """Say under a crowded network that only some of its edges are drawn."""
    note = f"{which} {MOST_DENSE_EDGES} of the {net.n_edges:,} edges"
    ax.text(0.5, 0, note, transform=ax.transAxes, ha="center", va="top", fontsize=SMALL)


def _draw_edges(ax: Axes, net: Network, angle: Floats, position: Floats) -> None:
    scale = line_scale(net)
    # The largest angles are drawn last, on top.
    shown = np.argsort(np.abs(angle), kind="stable")
    if is_crowded(net):
        shown = shown[np.linspace(0, net.n_edges - 1, MOST_DENSE_EDGES).astype(int)]
        say_edges_shown(ax, net)
    ends = position[np.column_stack([net.source, net.target])[shown]]
    loading = Loading.of(net, angle)
    flow, share, past = loading.flow[shown], loading.share[shown], loading.past_boundary[shown]
    colors = LOADING(share)
    colors[past] = to_rgba(VERMILION)
    widths = np.where(past, 5, 1.6 + 2 * share) * scale
    lines = LineCollection(list(ends), colors=colors, linewidths=widths, gid="edges")
    if not net.in_service.all():
        lines.set(linestyle=["-" if live else ":" for live in net.in_service[shown]])
    ax.add_collection(lines, autolim=False)
    if is_crowded(net):
        return
    middle = ends.mean(axis=1)
    if len(shown) > MOST_ARROWS or not _shows_nodes(net):
        # One short edge among hundreds needs a ring round it to be found.
        ringed = middle[past][-MOST_LABELS:]
        ax.plot(*ringed.T, "o", mfc="none", mec=VERMILION, markersize=11, mew=1.3, zorder=4)
        return
    for row in np.flatnonzero(share > FAINTEST_ARROW):
        right, up = np.sign(flow[row]) * (ends[row, 1] - ends[row, 0])
        arrow = MarkerStyle(ARROW_HEAD).rotated(rad=float(np.arctan2(up, right)))
        length = 6 * scale + 2.2 * widths[row]
        ax.plot(*middle[row], marker=arrow, markersize=length, color=colors[row], mew=0, gid="flow")


def draw_nodes(ax: Axes, net: Network, position: Floats) -> None:
    """Draw the nodes by their power, and label them, as far as there is room."""
    if not _shows_nodes(net):
        return
    power, scale = net.model.drive, _node_scale(net)
    share = np.abs(power) / (np.abs(power).max() or 1.0)
    fill = np.select([share < NO_POWER, power > 0], [GREY, INK], "white")
    area = (14 + 100 * share) * min(scale**2, FULL_SIZE_UP_TO / net.n_nodes if is_loop(net) else 1)
    x, y = position.T
    ax.scatter(x, y, area, list(fill), edgecolors=INK, linewidths=0.8 * scale, zorder=3)
    if net.n_nodes <= MOST_LABELS:
        _label_nodes(ax, net, position)


def add_power_keys(ax: Axes, net: Network) -> None:
    """Explain the fill of the nodes, if it varies."""
    if net.model.drive.any() and _shows_nodes(net):
        for label, fill in ("$P$ > 0", INK), ("$P$ < 0", "white"):
            add_key(ax, label, marker="o", mfc=fill, mec=INK, linestyle="none")


def _label_nodes(ax: Axes, net: Network, position: Floats) -> None:
    for node, label in enumerate(net.nodes.tolist()):
        neighbours = np.append(net.target[net.source == node], net.source[net.target == node])
        toward = position[neighbours] - position[node]
        # The label goes into the widest gap between the node's edges.
        taken = np.sort(np.arctan2(toward[:, 1], toward[:, 0]))
        gaps = np.diff(taken, append=taken[0] + 2 * np.pi)
        free = taken[gaps.argmax()] + gaps.max() / 2
        right, up = np.cos(free), np.sin(free)
        ax.annotate(
            shortened(label),
            position[node],
            (7 * right, 7 * up),
            textcoords="offset points",
            ha=("right", "center", "left")[1 + round(right)],
            va=("top", "center", "bottom")[1 + round(up)],
            fontsize="x-small",
            color=GREY,
        )


def _draw_windings(ax: Axes, net: Network, theta: Floats, position: Floats) -> None:
    winding = net.winding(theta)
    few = net.n_loops <= MOST_ZERO_WINDINGS and net.n_nodes <= MOST_LABELS and not is_dense(net)
    shown = np.arange(net.n_loops) if few or net.n_loops == 1 else np.flatnonzero(winding)
    if not 0 < len(shown) <= MOST_CYCLES:
        return
    place = {label: row for row, label in enumerate(net.nodes.tolist())}
    cycles = net.cycles
    for cycle in shown:
        corners = position[[place[label] for label in cycles[cycle].tolist()]]
        q = int(winding[cycle])
        if q and net.n_loops > 1:
            face = PolyCollection([corners], facecolors=ORANGE, alpha=0.22, zorder=0)
            ax.add_collection(face, autolim=False)
        x, y = corners.mean(axis=0)
        name = "$q$ = " if len(shown) <= MOST_NAMED_WINDINGS else ""
        text = ax.text(x, y, name + signed(q), gid="winding")
        text.set(ha="center", va="center", color=INK if q or net.n_loops == 1 else GREY, zorder=5)
        text.set_fontsize("medium" if net.n_loops <= 3 else SMALL)
        text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
