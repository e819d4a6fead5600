"""Networks to draw, and ways to read a figure back from its artists."""

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.text import Text
from oracles import joined_cycles

import contkur as ck

NINE = [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]
WINDOW_POWER = [0.2, 0, -0.5, -0.9, -1, 0.2, -0.6, 1, 1.6]
WINDOW_WEIGHT = [0.5, 0.4, 0.3, 1, 0.8, 1, 0.2, 0.4, 0.6]
PENTAGONS = ck.from_networkx(joined_cycles(5, 5), power=0)
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def pieces(ax, gid):
    """The colour and the points of each line of a collection."""
    return [
        (to_hex(color), points)
        for lines in drawn(ax, gid)
        for color, points in zip(lines.get_colors(), lines.get_segments(), strict=True)
    ]


def texts(artist):
    return [text.get_text() for text in artist.findobj(Text)]


def passes_through(lines, point):
    return any(np.isclose(points, point, rtol=1e-9).all(axis=1).any() for _, points in lines)
