"""The colours, wording, figures and legends that the panels share."""

import math
from collections.abc import Iterable
from typing import Any, cast

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import is_color_like, to_hex
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, ScaledTranslation
from xarray import Dataset

from contkur.completeness import ALL
from contkur.errors import InputError
from contkur.network.loop import is_loop
from contkur.network.network import Network
from contkur.results.wording import counted, listed

# Okabe and Ito's palette for colour-blind readers, less its yellow, which is faint on white.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
)  # fmt: skip
INK, GREY, PALE, SHADE, YELLOW = "#222222", "#777777", "#D0D5DA", "#F0F0F0", "#F0E442"
SMALL = "small"
LONGEST_LABEL = 14
# The width that an entry of a legend takes on average, in inches.
KEY_WIDTH = 1.5


class ShownOnceFigure(Figure):
    """A figure that a notebook shows once, whether or not it is the value of its cell."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        # IPython is about to show it. The inline backend would do so again if it were left open.
        if "inline" in plt.get_backend():
            plt.close(self)
        return {}


def new_figure(size: tuple[float, float], **padding: Any) -> Figure:
    """Return an empty figure of a size in inches, with the `padding` of a constrained layout."""
    layout = ConstrainedLayoutEngine(**padding)
    return plt.figure(figsize=size, layout=layout, FigureClass=ShownOnceFigure)


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.0, 4.8)) -> Axes:
    """Return the given axes, or those of a new figure."""
    if ax is None:
        return new_figure(size).add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def checked_color(color: str | None) -> str | None:
    """Return a user's colour in hexadecimal, or None if there is none."""
    if color is not None and not is_color_like(color):
        raise InputError(f"color must be a matplotlib colour, not {color!r:.60}")
    return None if color is None else to_hex(color)


def check_one(ds: Dataset, row: str) -> None:
    """Refuse a dataset that does not hold exactly one "branch" or "state"."""
    if (count := ds.sizes.get(row, 1)) != 1:
        advice = f"; select one, as with ds.isel({row}=0)" if count else ""
        raise InputError(f"one {row} can be drawn, but the dataset has {count}{advice}")


def literal(label: object) -> str:
    """Return a user's label so that matplotlib does not read it as a formula."""
    return str(label).replace("$", r"\$")


def shortened(label: object) -> str:
    """Return a user's label as `literal` does, cut off if it is long."""
    text = str(label)
    return literal(text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…")


def signed(number: float, spec: str = "") -> str:
    """Write a number with a real minus sign, in the format `spec`."""
    return format(number, spec).replace("-", "−")


def network_title(net: Network) -> str:
    """Name a network by its shape and size, and by the terms that the plain model lacks."""
    nodes = counted(net.n_nodes, "node")
    title = f"Network of {nodes} and {counted(net.n_loops, 'loop')}"
    if is_loop(net):
        title = f"Ring of {nodes}"
    elif not net.n_loops:
        title = f"Tree of {nodes}"
    names = {"conductance": "losses", "shunt": "losses", "interaction": "another interaction"}
    if net.model.slack is not None:
        names["damping"] = "a slack"
    terms = dict.fromkeys(names.get(term, term) for term in net.terms)
    return f"{title} with {listed(list(terms))}" if terms else title


def is_lower_bound(ds: Dataset) -> bool:
    """Say whether stable states may be missing from a result."""
    return bool(ds.attrs.get("completeness") != ALL)


def count_label(ds: Dataset) -> str:
    """Return the label of an axis of N."""
    return "stable states $N$, at least" if is_lower_bound(ds) else "stable states $N$"


def say_empty(ax: Axes, message: str) -> None:
    """Explain a panel that has nothing to show."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)


def add_key(ax: Axes, label: str, **style: object) -> None:
    """Add an entry for the legend, unless the axes have it already."""
    if all(line.get_label() != label for line in ax.lines):
        key = Line2D([], [], label=label)
        key.update(style)
        ax.add_line(key)


def legend_below(ax: Axes) -> None:
    """Put the legend under the axis label, where it can hide no curve."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    below = ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below,
        ncols=max(2, int(inches / KEY_WIDTH)),
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.4,
    )


def legend_below_graph(ax: Axes) -> None:
    """Put the legend under a drawn network, which has no axis label to clear."""
    if ax.get_legend_handles_labels()[0]:
        below = 0.5, -0.04
        ax.legend(loc="upper center", bbox_to_anchor=below, ncols=3, frameon=False, fontsize=SMALL)


def add_color_scale(ax: Axes, colors: ScalarMappable, label: str) -> Colorbar:
    """Put a colour scale to the right of a drawn network, at one size whatever its shape."""
    # Matplotlib's annotations ask for an affine transform, which transAxes is in all but name.
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0.5, cast(Affine2D, ax.transAxes))
    bar = ax.inset_axes((0.25, -0.7, 0.09, 1.4), transform=inches)
    scale = ax.figure.colorbar(colors, cax=bar)
    scale.set_label(label, fontsize=SMALL)
    bar.tick_params(labelsize="x-small")
    return scale


def shared_legend(figure: Figure, axes: Iterable[Axes]) -> None:
    """Put the entries of several axes, each once, in one legend under the figure."""
    keys: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        keys.update(zip(labels, handles, strict=True))
    if keys:
        in_a_row = max(2, int(figure.get_figwidth() / KEY_WIDTH) - 1)
        rows = math.ceil(len(keys) / in_a_row)
        figure.legend(
            keys.values(),
            keys,
            loc="outside lower center",
            ncols=math.ceil(len(keys) / rows),
            frameon=False,
            fontsize=SMALL,
        )
