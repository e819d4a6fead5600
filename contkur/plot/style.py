"""The colours, wording and furniture that the panels share."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from xarray import Dataset

from contkur.completeness import ALL
from contkur.errors import InputError

# Okabe and Ito's palette for colour-blind readers, less its yellow, which is faint on white.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
)  # fmt: skip
INK, GREY, SHADE = "#222222", "#777777", "#F0F0F0"
SMALL = "small"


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


def literal(label: object) -> str:
    """Return a user's label so that matplotlib does not read it as a formula."""
    return str(label).replace("$", r"\$")


def signed(number: int) -> str:
    """Write an integer with a real minus sign."""
    return str(number).replace("-", "−")


def counted(number: int, noun: str) -> str:
    """Write a number and its noun."""
    plural = "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{'' if number == 1 else plural}"


def is_lower_bound(ds: Dataset) -> bool:
    """Say whether stable states may be missing from a result."""
    return bool(ds.attrs.get("completeness") != ALL)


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
        ncols=max(2, int(inches / 1.5)),
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.4,
    )
