"""A user's own equations f(x, p) = 0, scaled for the engine around one point."""

import copy
from typing import Any, Self

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.contract import Critical, Linearization, Monitored, Points, Problem
from contkur.engine.linear import factorize, solve_dense
from contkur.engine.parameter import Coordinate
from contkur.equations.differences import Derivatives, derivatives
from contkur.equations.features import ALONE_UP_TO
from contkur.equations.scales import Scales
from contkur.equations.stability import SLOPE_STEP, Stability
from contkur.equations.system import System

# Where p changes more slowly than this, an eigenvalue is zero for that reason, and may be noise.
STANDING_STILL = 1e-7
# One step takes an entry that sets its own scale at most this share of the way to zero.
TOWARD_ZERO = 0.6
# The derivatives at this many points are kept, since several questions are asked about each.
KEPT = 3
# Where an event function is not finite it counts as this.
UNDEFINED = -1.0


class EquationProblem(Problem):
    """The unknowns are u = (x/(scale·√n), p/scale), so that arclength does not grow with n.

    The scales are those of the point `centre`, and hold only near it.
    """

    parameter: Coordinate
    may_have_narrow_features = True

    def __init__(
        self,
        system: System,
        centre: Floats,
        scales: Scales,
        periods: Floats | None = None,
        stride: float = 1.0,
    ) -> None:
        """`periods` has ∞ for entries in which f does not repeat; `stride` lengthens the steps."""
        n = system.n
        self.system, self.centre, self.scales = system, centre, scales
        self.periods = np.full(n + 1, np.inf) if periods is None else periods
        self.parameter = Coordinate(n)
        self.unit = scales.size * np.append(np.full(n, np.sqrt(n)), 1.0)
        self.stability = Stability(self.derivatives, scales.size, system.laws)
        self.n_watched = self.stability.size if self.stability.watched else 0
        self.may_oscillate = not self.stability.watched
        self.falling: Bools = scales.set_by_size(centre)
        """The entries whose fall toward zero calls for new scales."""
        self.falling[:-1] &= n <= ALONE_UP_TO
        self._stride, self._step = stride, scales.step
        self._kept: dict[bytes, Derivatives | None] = {}
        self._neutral: Array | None = None

    def derivatives(self, u: Floats) -> Derivatives | None:
        """Return f and its derivatives at one point, in the user's units."""
        if (key := u.tobytes()) not in self._kept:
            if len(self._kept) >= KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = derivatives(self.system, u * self.unit, self._step)
        return self._kept[key]

    def strict(self, ends: Floats) -> Self:
        """Return the problem that counts every positive real part, those of a centre aside."""
        strict = copy.copy(self)
        strict._neutral = self.stability.neutral(ends)
        return strict

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered systems one by one."""
        correction, tangent = np.full((2, *u.shape), np.nan)
        solvers: dict[int, Any] = {}
        for row in range(len(u)):
            if (found := self.derivatives(u[row])) and (solved := self._solve(found, border[row])):
                correction[row], tangent[row], solvers[row] = solved

        def signature(rows: Ints) -> tuple[Array, Ints]:
            orientation, unstable = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
            for index, row in enumerate(rows.tolist()):
                if (solver := solvers.get(row)) is None:
                    continue
                # Off the curve, real parts that vanish on it are as large as the distance.
                corrected = self.n_watched and self._neutral is None
                point = u[row] + correction[row] if corrected else u[row]
                unstable[index] = self.stability.unstable(point, self._neutral)
                if isinstance(solver, np.ndarray):
                    orientation[index] = np.linalg.slogdet(solver).sign
                else:
                    orientation[index] = (
                        np.copysign(1, tangent[row, -1]) * solver.determinant_sign()
                    )
            return orientation, unstable

        return Linearization(correction, tangent, signature)

    def _solve(self, found: Derivatives, border: Floats) -> tuple[Floats, Floats, Any] | None:
        """Return the correction, the tangent, and the bordered matrix or the sparse factors."""
        # Equations may be in any units; pivoting needs rows of like size.
        size = found.variation(self.unit)
        size[size == 0] = 1.0
        column, residual = found.by_parameter * self.unit[-1] / size, found.residual / size
        if sparse.issparse(found.jacobian):
            matrix = found.jacobian.copy()
            matrix.data *= np.repeat(self.unit[:-1], np.diff(matrix.indptr)) / size[matrix.indices]
            factors = factorize(matrix)
            return factors and (*factors.bordered(column, border, residual), factors)
        bordered = np.empty((len(border), len(border)))
        bordered[:-1, :-1] = found.jacobian * self.unit[:-1] / size[:, None]
        bordered[:-1, -1], bordered[-1] = column, border
        correction, tangent = solve_dense(bordered[None], residual[None])
        return correction[0], tangent[0], bordered

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return the user's event functions, then the sorted real parts of the eigenvalues."""
        events = len(self.system.events)
        value = np.full((len(points), events + self.n_watched), np.nan)
        slope = np.zeros_like(value)
        for row in np.flatnonzero(np.isfinite(points.tangent[:, 0])):
            u, tangent = points.u[row], points.tangent[row]
            for column, (_, event) in enumerate(self.system.events):
                ends = np.stack([u, u + SLOPE_STEP * tangent]) * self.unit
                here, ahead = self.system.values(ends, event)[:, 0]
                value[row, column] = here if np.isfinite(here) else UNDEFINED
                slope[row, column] = (ahead - here) / SLOPE_STEP if np.isfinite(ahead - here) else 0
            if self.n_watched and abs(tangent[-1]) > STANDING_STILL:
                value[row, events:], slope[row, events:] = self.stability.real_parts(u, tangent)
        return value, slope

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Approach zero by degrees, so that the scales can follow."""
        to_zero = -points.u / points.tangent
        to_zero = np.where(self.falling & (to_zero > 0), to_zero, np.inf).min(axis=1)
        return np.asarray(np.minimum(max_step * self._stride, TOWARD_ZERO * to_zero))

    def separation(self, difference: Floats) -> Floats:
        """Reduce the periodic unknowns."""
        radians = 2 * np.pi * self.unit / self.periods
        return np.where(radians > 0, wrap(difference * radians) / radians, difference)

    def critical(self, point: Points) -> Critical:
        """Count the eigenvalues that are within their errors of the imaginary axis."""
        neutral = np.zeros(0) if self._neutral is None else self._neutral
        return self.stability.critical(point.u[0], point.tangent[0], neutral)

    def oscillates(self, u: Floats) -> bool:
        """Say whether the eigenvalue nearest the imaginary axis is one of a pair on it."""
        return self.stability.frequency(u) > 0
