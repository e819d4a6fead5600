"""The branches of a result as curves that can be drawn."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from contkur.arrays import Array, Bools, Floats, wrap
from contkur.network.model import Model
from contkur.results.fold_dataset import with_coupling
from contkur.results.stored_network import network_of
from contkur.results.table import INFINITY, ZERO, Table

# Each step of the continuation is drawn as this many straight pieces.
PIECES = 8
# An end that goes on to K = ∞ or to K = 0 is drawn out by this factor in K.
FAR = 1e12
# Interpolation needs distinct points, so every step is at least this share of the whole length.
SHORTEST_STEP = 1e-12


@dataclass(frozen=True)
class Curve:
    """One branch: the columns of a `Table` at its points."""

    row: int
    """Where the branch stands in its dataset."""
    number: int
    q: int
    """The winding number on a single loop, and otherwise 0."""
    points: dict[str, Array]
    end_kind: Array
    """What lies beyond the first and the last point."""
    model: Model | None
    """None for a user's equations."""
    of_folds: bool
    """Whether each point is a fold, so that "stable" says that it ends a stable stretch."""

    @property
    def reaches_infinity(self) -> Bools:
        """Whether the first and the last point go on to K = ∞."""
        return np.asarray(self.end_kind == INFINITY)

    @property
    def reaches_zero(self) -> Bools:
        """Whether the first and the last point go on to K = 0."""
        return np.asarray(self.end_kind == ZERO)

    @property
    def varies_K(self) -> bool:
        """Whether the parameter is the coupling, and not a p."""
        return "p" not in self.points

    @property
    def has_fixed_phases(self) -> bool:
        """Whether nothing drives a flow, so that the phases are the same at every K."""
        return self.varies_K and self.model is not None and not self.model.drive.any()

    @property
    def parameter(self) -> Floats:
        """K or p at each point."""
        return self.points["coupling" if self.varies_K else "p"]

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
        along = np.append(0.0, np.cumsum(length + SHORTEST_STEP * (length.sum() or 1.0)))
        return np.asarray(PchipInterpolator(along, values)(np.interp(fine, steps, along)))

    def smooth_parameter(self) -> Floats:
        """Interpolate p, or else 1/K, in which a network's branch is smooth out to K = ∞."""
        if not self.varies_K:
            return self.smooth(self.parameter)
        if self.has_fixed_phases:
            return np.exp(self.smooth(np.log(self.parameter)))
        return 1 / self.smooth(1 / self.parameter)

    def line(self, values: Floats, *, has_limit: bool) -> Floats:
        """Return the smooth curve as rows (parameter, value), with one more row at each end.

        That row repeats the end. If the branch goes on to K = ∞ or 0, and the values tend to a
        limit there, it lies far out.
        """
        line = np.column_stack([self.smooth_parameter(), self.smooth(values)])
        line = np.concatenate([line[:1], line, line[-1:]])
        if has_limit:
            line[[0, -1], 0] *= np.select(
                [self.reaches_infinity, self.reaches_zero], [FAR, 1 / FAR], 1.0
            )
        return line

    def _step_lengths(self) -> Floats:
        """Measure the steps in the state and, where that may stand still, in the parameter."""
        if self.has_fixed_phases:
            return np.asarray(np.abs(np.diff(np.log(self.parameter))))
        if "x" in self.points:
            change = np.diff(self.points["x"], axis=0)
        else:
            angles = self.points["theta" if "theta" in self.points else "extreme_angle"]
            change = wrap(np.diff(angles, axis=0))
        length = np.asarray(np.linalg.norm(change, axis=1))
        if self.varies_K:
            return length
        p = self.points["p"]
        return np.asarray(np.hypot(length / (length.sum() or 1.0), np.diff(p) / (np.ptp(p) or 1.0)))


def curves_of(ds: xr.Dataset) -> list[Curve]:
    """Return the branches of a result that have any points."""
    ds = with_coupling(ds)
    table, numbers = Table.of(ds), np.atleast_1d(ds["branch"])
    starts, q = table.starts, np.atleast_1d(ds.coords.get("q", 0 * numbers))
    model = network_of(ds).model if "power" in ds else None
    return [
        Curve(
            int(row),
            int(numbers[row]),
            int(q[row]),
            table.with_points(slice(starts[row], starts[row + 1])).points,
            table.branches["end_kind"][row],
            model,
            ds.attrs["kind"] == "fold_curve",
        )
        for row in np.flatnonzero(np.diff(starts))
    ]


def runs(values: Array) -> list[tuple[int, int]]:
    """Return the start and stop of each run of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return list(pairwise(edges)) if len(values) else []
