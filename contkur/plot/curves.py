"""The branches of a result as curves that can be drawn."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from contkur.arrays import Array, Bools, Floats, wrap
from contkur.results.table import INFINITY, Table

# Each step of the continuation is drawn as this many straight pieces.
PIECES = 8
# An end that goes on to K = ∞ is drawn out to this many times its last K.
FAR = 1e12


@dataclass(frozen=True)
class Curve:
    """One branch: the columns of a `Table` at its points."""

    row: int
    """Where the branch stands in its dataset."""
    number: int
    q: int
    """The winding number on a single loop, and otherwise 0."""
    points: dict[str, Array]
    endless: Bools
    """Whether the first and the last point go on to K = ∞."""
    idle: bool
    """Whether P = 0, so that the state is the same at every K."""

    @property
    def parameter(self) -> Floats:
        """K or p at each point."""
        return self.points["coupling" if "coupling" in self.points else "p"]

    @property
    def stable(self) -> Bools:
        """Whether each step between two points is stable."""
        stable = self.points["n_unstable"] == 0
        return np.asarray(stable[:-1] & stable[1:])

    def own(self, padded: Floats) -> Floats:
        """Return this branch's values, from an array over (branch, step)."""
        return padded[self.row, : len(self.parameter)]

    def smooth(self, values: Floats) -> Floats:
        """Interpolate values at the points, with `PIECES` pieces to a step.

        The interpolant is monotone between points, so it neither moves a fold nor invents one.
        """
        steps = np.arange(len(values))
        fine = np.arange((len(values) - 1) * PIECES + 1) / PIECES
        if len(values) < 3 or not np.isfinite(values).all():
            return np.interp(fine, steps, values)
        length = self._step_lengths()
        along = np.append(0.0, np.cumsum(length + 1e-12 * (length.sum() or 1.0)))
        return np.asarray(PchipInterpolator(along, values)(np.interp(fine, steps, along)))

    def smooth_parameter(self) -> Floats:
        """Interpolate p, or else 1/K, in which a network's branch is smooth out to K = ∞."""
        if "p" in self.points:
            return self.smooth(self.parameter)
        return 1 / self.smooth(1 / self.parameter)

    def line(self, values: Floats, *, settles: bool) -> Floats:
        """Return the smooth curve as rows (parameter, value), with one more row at each end.

        That row repeats the end, or lies far out if the values settle as K goes to ∞.
        """
        line = np.column_stack([self.smooth_parameter(), self.smooth(values)])
        line = np.concatenate([line[:1], line, line[-1:]])
        line[[0, -1], 0] *= np.where(self.endless & settles, FAR, 1.0)
        return line

    def _step_lengths(self) -> Floats:
        if "p" in self.points:
            x, p = self.points["x"], self.parameter
            dx = np.linalg.norm(np.diff(x, axis=0), axis=1)
            return np.asarray(np.hypot(dx / (dx.sum() or 1.0), np.diff(p) / (np.ptp(p) or 1.0)))
        angles = self.points["theta" if "theta" in self.points else "extreme_angle"]
        return np.asarray(np.linalg.norm(wrap(np.diff(angles, axis=0)), axis=1))


def curves_of(ds: xr.Dataset) -> list[Curve]:
    """Return the branches of a result that have any points."""
    table, numbers = Table.of(ds), np.atleast_1d(ds["branch"])
    starts, q = table.starts, np.atleast_1d(ds.coords.get("q", 0 * numbers))
    idle = "power" in ds and not ds["power"].any()
    return [
        Curve(
            int(row),
            int(numbers[row]),
            int(q[row]),
            table.with_points(slice(starts[row], starts[row + 1])).points,
            table.branches["end_kind"][row] == INFINITY,
            idle,
        )
        for row in np.flatnonzero(np.diff(starts))
    ]


def runs(values: Array) -> list[tuple[int, int]]:
    """Return the start and stop of each run of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return list(pairwise(edges)) if len(values) else []
