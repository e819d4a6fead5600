"""Collecting accepted steps, and assembling them and their events into curves."""

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.engine.contract import TURN, Curves, Mark, Monitored, Points, Stop, Trace
from contkur.engine.corrector import Arcs
from contkur.engine.events import Monitor, any_in_row
from contkur.engine.roots import locate_zeros
from contkur.engine.singular import SingularStep

UNLOCATED = Stop(
    "an event could not be located; try a smaller max_step, or a larger tol", early=True
)


class Record:
    """The history of a run.

    Zeros of test functions are only noted while stepping. They are located together at the
    end, which takes one batch of root finding for all curves and steps.
    """

    def __init__(self, monitor: Monitor, start: Points, tol: float) -> None:
        self._monitor, self._tol = monitor, tol
        self.stops: dict[int, Stop] = {}
        # Points are ordered by the pass of the loop that made them, then by fraction of the step.
        self._parts: list[tuple[Curves, Floats, Floats]] = []
        self._regular = [(0, start)]
        self._brackets: list[tuple[Monitored, Monitored, Bools, int]] = []

    def add_steps(self, number: int, start: Monitored, end: Monitored, singular: Bools) -> None:
        """Keep accepted steps. Those marked `singular` have been through `add_singular_step`."""
        plain = Points(end.curve_id, end.u, end.tangent, end.orientation, end.unstable)
        self._regular.append((number, plain))
        crossed = self._monitor.crossed(start, end)
        if (rows := (any_in_row(crossed) & ~singular).nonzero()[0]).size:
            self._brackets.append((start[rows], end[rows], crossed.take(rows, 0), number))

    def add_singular_step(
        self, number: int, start: Monitored, end: Monitored, arc: Arcs, crossing: SingularStep
    ) -> None:
        """Keep the singular points of one step, and the zeros of its other test functions."""
        self._add(crossing.points, number, crossing.fraction)
        column = np.flatnonzero(self._monitor.crossed(start, end)[0])
        column = column[column != TURN]
        if column.size:
            rows = np.zeros_like(column)
            arcs = Arcs(arc.problem, arc.start[rows], arc.end[rows])
            polygon = self._monitor.polygon(start, end, rows, column, arcs.length)
            zeros, fraction = locate_zeros(self._monitor, arcs, column, polygon, None)
            zeros.unstable = crossing.counts[np.searchsorted(crossing.fraction, fraction)]
            self._add(zeros, number, fraction)

    def stop(self, curve_ids: Ints, stop: Stop) -> None:
        """End curves, unless they have a reason already."""
        for curve_id in curve_ids.tolist():
            self.stops.setdefault(curve_id, stop)

    def finish(self) -> Trace:
        """Locate the noted zeros, and cut each curve at a bound or a failure."""
        if self._brackets:
            self._locate()
        curves = self._in_order()
        failed = ~np.isfinite(curves.u[:, 0])
        events = np.flatnonzero(~failed & (curves.mark != Mark.REGULAR))
        failed[events] = ~self._monitor.problem.confirms(curves[events])
        self.stops.update(dict.fromkeys(curves.curve_id[failed].tolist(), UNLOCATED))
        leaving = self._leaving_bounds(curves) & ~failed
        if not (failed | leaving).any():
            return Trace(curves, self.stops)
        # A point on a bound is the last that is kept, and a failed one the first that is not.
        cuts: Ints = np.cumsum(failed | leaving) - leaving
        first = np.searchsorted(curves.curve_id, curves.curve_id)
        return Trace(curves[cuts == cuts[first]], self.stops)

    def _in_order(self) -> Curves:
        """Merge the ends of the steps with the events, letting go of each part to save memory."""
        passes, points = zip(*self._regular, strict=True)
        self._regular.clear()
        number = np.repeat(passes, [len(part) for part in points])
        self._add(Curves.of(Points.concatenate(points)), number, 1.0)
        del points
        parts, numbers, fractions = zip(*self._parts, strict=True)
        self._parts.clear()
        curves, number = Curves.concatenate(parts), np.concatenate(numbers)
        del parts
        # An event that could not be located comes first in its step.
        fraction = np.concatenate(fractions)
        fraction[np.isnan(fraction)] = -1.0
        return curves[np.lexsort((curves.mark == Mark.REGULAR, fraction, number, curves.curve_id))]

    def _leaving_bounds(self, curves: Curves) -> Bools:
        """Mark the points that are on a bound, and head out of it."""
        leaving: Bools = curves.mark == Mark.BOUND
        if leaving.any():
            on_bound, parameter = curves[leaving], self._monitor.problem.parameter
            rising = parameter.rate(on_bound.u, on_bound.tangent, on_bound.curve_id) > 0
            leaving[leaving] = rising == (on_bound.index == 1)
        return leaving

    def _add(self, curves: Curves, number: Ints | int, fraction: Floats | float) -> None:
        zeros = np.zeros(len(curves))
        self._parts.append((curves, zeros + number, zeros + fraction))

    def _locate(self) -> None:
        starts, ends, crossed, numbers = zip(*self._brackets, strict=True)
        first, last = Monitored.concatenate(starts), Monitored.concatenate(ends)
        step, column = np.nonzero(np.concatenate(crossed))
        start, end = Curves.of(first)[step], Curves.of(last)[step]
        number = np.repeat(numbers, [len(part) for part in starts])
        arcs = Arcs(self._monitor.problem, start, end)
        polygon = self._monitor.polygon(first, last, step, column, arcs.length)
        zeros, fraction = locate_zeros(self._monitor, arcs, column, polygon, self._tol)
        # The only change of stability that these steps can hold is one simple fold.
        fold_at, folds = np.full(len(first), np.inf), column == TURN
        fold_at[step[folds]] = fraction[folds]
        zeros.unstable = np.where(fraction > fold_at[step], end.unstable, start.unstable)
        zeros.unstable[folds] = np.minimum(start.unstable, end.unstable)[folds]
        self._add(zeros, number[step], fraction)
