"""Locating the zero of a test function inside each of many steps.

scipy's bracketing solvers start by bisecting, and every value here costs a corrected point.
The step's cubic is already a guess good to several digits, and starting a safeguarded secant
method from it takes half the work.
"""

from dataclasses import dataclass

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.engine.contract import Curves, Points, Rows
from contkur.engine.corrector import Arcs, correct
from contkur.engine.events import Monitor

MAX_ITERATIONS = 150
# The secant method's last move is made along the tangent, once it is this short and
# converging fast. Without fast convergence, it goes on down to the second length.
LAST_MOVE = 1e-10
SMALLEST_MOVE = 1e-14
# Convergence is fast once a move is this share of the one before.
FAST = 1e-3


@dataclass
class _Search(Rows):
    """Zeros still sought, with `curve_id` counting them. Values rise from `low` to `high`."""

    low: Floats
    high: Floats
    fraction: Floats
    slope: Floats
    moves: Floats
    """The last two moves, the latest first."""
    value: Floats
    """The value before the latest move."""
    offset: Floats
    """From the cubic to the curve at the last point, which improves the next guess."""


def locate_zeros(
    monitor: Monitor, arcs: Arcs, column: Ints, polygon: Floats, tol: float | None
) -> tuple[Curves, Floats]:
    """Find the zero of a column in each step; return the points and their fractions.

    `polygon` is from `Monitor.polygon`. With `tol` None the points are taken from the cubics,
    uncorrected. A failure gives NaN.
    """
    count, sign = len(column), np.sign(polygon[3] - polygon[0])
    zeros, rows = np.zeros(count), np.arange(count)
    nowhere = np.full(arcs.start.u.shape, np.nan)
    found = Points(arcs.start.curve_id, nowhere, nowhere.copy(), zeros, arcs.start.unstable)
    fractions = np.full(count, np.nan)
    moves, offset = np.full((count, 2), np.inf), np.zeros_like(nowhere)
    search = _Search(rows, zeros, zeros + 1, *_cubic_zero(sign * polygon), moves, zeros, offset)
    for iteration in range(MAX_ITERATIONS):
        rows, fraction = search.curve_id, search.fraction
        if tol is None:
            points = arcs.interpolated(rows, fraction)
        else:
            on_cubic, border = arcs.position(rows, fraction), arcs.border[rows]
            guess, curve_id = on_cubic + search.offset, arcs.start.curve_id[rows]
            points = correct(
                arcs.problem, guess, border, curve_id, tol, polish=True, signature=False
            )[0]
            search.offset = points.u - on_cubic
        value = sign[rows] * monitor(points).value[np.arange(len(rows)), column[rows]]
        if iteration:
            search.slope = (value - search.value) / search.moves[:, 0]
        search.low = np.where(value < 0, fraction, search.low)
        search.high = np.where(value < 0, search.high, fraction)
        move = np.where(value == 0, 0.0, -value / search.slope)
        secant = (search.low <= fraction + move) & (fraction + move <= search.high)
        secant &= np.abs(move) < np.abs(search.moves[:, 1]) / 2
        move = np.where(secant, move, (search.low + search.high) / 2 - fraction)

        distance = move * arcs.length[rows]
        fast = secant & (iteration > 0) & (np.abs(move) < FAST * np.abs(search.moves[:, 0]))
        done = np.abs(distance) < np.where(fast, LAST_MOVE, SMALLEST_MOVE)
        done &= np.isfinite(value)
        if done.any():
            tangent, target = points.tangent[done], rows[done]
            along = distance[done] / np.vecdot(tangent, arcs.border[target])
            found.u[target] = points.u[done] + along[:, None] * tangent
            found.tangent[target], fractions[target] = tangent, (fraction + move)[done]
        search.fraction, search.value = fraction + move, value
        search.moves = np.column_stack([move, search.moves[:, 0]])
        search = search[~done & np.isfinite(value)]
        if not len(search):
            break
    return monitor.marked(found, column), fractions


def _cubic_zero(polygon: Floats) -> tuple[Floats, Floats]:
    """Return roughly where rising cubics vanish, and their slopes there."""
    first, second, third, last = polygon
    linear, square = 3 * (second - first), 3 * (first - 2 * second + third)
    cube = last - first - linear - square
    fraction = first / (first - last)
    for _ in range(3):
        value = first + fraction * (linear + fraction * (square + fraction * cube))
        slope = np.maximum(
            linear + fraction * (2 * square + 3 * fraction * cube), (last - first) / 8
        )
        fraction = np.clip(fraction - value / slope, 0.0, 1.0)
    return fraction, slope
