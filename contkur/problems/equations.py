"""A user's own equations f(x, p) = 0, scaled for the engine."""

from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.contract import Linearization, Points, Problem, Stop
from contkur.engine.linear import factorize, solve_dense
from contkur.problems.stability import Count, count_dense, count_sparse
from contkur.problems.system import System

# Up to this many unknowns, the eigenvalue nearest the imaginary axis limits the step, so that
# one that crosses and returns within a step is seen.
WATCHED_UP_TO = 30
SLOPE_STEP = 1e-5
# In units of the scales: where a curve has left for good, and where it lies on a bound.
ESCAPED = 1e6
ON_BOUND = 1e-9

UNBOUNDED = Stop("the solution grows without bound")
ASYMPTOTE = Stop("runs along a bound without crossing it")


class EquationProblem(Problem):
    """The unknowns are x/(x_scale·√n) and p/p_scale, so arclength does not grow with n."""

    def __init__(
        self,
        system: System,
        x: Floats,
        p: float,
        scales: tuple[float, float],
        bounds: tuple[float, float],
        period: float,
    ) -> None:
        self.system, (self.x_scale, self.p_scale) = system, scales
        self._x_unit = self.x_scale * np.sqrt(len(x))
        self.size = len(x) + 1
        self._origin = self.pack(x[None], np.array([p]))
        self._bounds = np.array(bounds) / self.p_scale
        self._periodic = np.append(system.periodic(x, p, period), False)
        self._radians = 2 * np.pi * self._x_unit / period
        self.n_watched = int(len(x) <= WATCHED_UP_TO)
        self.uncertain = False
        """Whether some count of unstable directions could not be proved complete."""

    def pack(self, x: Floats, p: Floats) -> Floats:
        """Return the unknowns for rows of x and p."""
        return np.column_stack([x / self._x_unit, p / self.p_scale])

    def unpack(self, u: Floats) -> tuple[Floats, Any]:
        """Return x and p, for one point or for rows."""
        return u[..., :-1] * self._x_unit, u[..., -1] * self.p_scale

    def linearize(self, u: Floats, border: Floats, lane: Ints) -> Linearization:
        """Solve the bordered systems one by one."""
        correction, tangent = np.full((2, *u.shape), np.nan)
        kept: dict[int, tuple[Any, Floats, Any]] = {}
        for row in range(len(u)):
            x, p = self.unpack(u[row])
            residual = self.system.residual(x, p) / self._x_unit
            if not np.isfinite(residual).all():
                continue
            jacobian = self.system.by_state(x, p, self.x_scale)
            column = self.system.by_parameter(x, p, self.p_scale) * self.p_scale / self._x_unit
            if sparse.issparse(jacobian):
                if factors := factorize(jacobian):
                    correction[row], tangent[row] = factors.bordered(column, border[row], residual)
                    kept[row] = jacobian, column, factors
            elif np.isfinite(jacobian.sum() + column.sum()):
                bordered = np.vstack([np.column_stack([jacobian, column]), border[row]])
                # Equations may be in any units; pivoting needs rows of like size.
                size = np.abs(bordered[:-1]).max(axis=1)
                size[size == 0] = 1.0
                bordered[:-1] /= size[:, None]
                solved = solve_dense(bordered[None], (residual / size)[None])
                correction[row], tangent[row] = solved[0][0], solved[1][0]
                kept[row] = jacobian, column, bordered

        def signature(rows: Ints) -> tuple[Array, Ints]:
            orientation, unstable = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
            for index, row in enumerate(rows.tolist()):
                if row in kept:
                    jacobian, column, solver = kept[row]
                    unstable[index] = self._count(jacobian, np.abs(column).max()).unstable
                    orientation[index] = (
                        solver.determinant_sign() * np.copysign(1.0, tangent[row, -1])
                        if sparse.issparse(jacobian)
                        else np.linalg.slogdet(solver).sign
                    )
            return orientation, unstable

        return Linearization(correction, tangent, signature)

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return the user's event functions, then the watched eigenvalue."""
        width = len(self.system.events) + self.n_watched
        value, ahead = (
            np.array([self._tests_at(row) for row in u]).reshape(len(u), width)
            for u in (points.u, points.u + SLOPE_STEP * points.tangent)
        )
        if self.n_watched:
            # Only its size is watched, which has a corner where the sign would change.
            value[:, -1], ahead[:, -1] = np.abs(value[:, -1]), ahead[:, -1] * np.sign(value[:, -1])
        return value, np.nan_to_num((ahead - value) / SLOPE_STEP)

    def step_limit(self, points: Points, max_step: float) -> Floats:
        """Let steps grow far from the start, but take several to cross the bounds."""
        limit = max_step * np.maximum(1.0, self._distance(points) / 2)
        across = max_step * np.ptp(self._bounds) / np.abs(points.tangent[:, -1])
        return np.asarray(np.minimum(limit, across))

    def halt(self, before: Points, after: Points) -> dict[Stop, Bools]:
        """End the lanes that will never reach a bound."""
        hugging = [np.abs(end.u[:, -1:] - self._bounds) < ON_BOUND for end in (before, after)]
        moved = self.length(after.u - before.u) > 1e-3
        escaped = np.linalg.norm((after.u - self._origin)[:, :-1], axis=1) > ESCAPED
        if not np.isfinite(self._bounds).all():
            escaped |= self._distance(after) > ESCAPED
        return {ASYMPTOTE: (hugging[0] & hugging[1]).any(axis=1) & moved, UNBOUNDED: escaped}

    def separation(self, difference: Floats) -> Floats:
        """Reduce the periodic unknowns."""
        return np.where(
            self._periodic, wrap(difference * self._radians) / self._radians, difference
        )

    def oscillates(self, u: Floats) -> bool:
        """Say whether the eigenvalue nearest the imaginary axis is complex."""
        values = self._count_at(u).eigenvalues
        if not values.size:
            return False
        nearest = values[np.argmin(np.abs(values.real))]
        # Rounding splits a real double eigenvalue by up to the square root of its error.
        return bool(abs(nearest.imag) > max(1e3 * abs(nearest.real), 1e-7 * np.abs(values).min()))

    def _distance(self, points: Points) -> Floats:
        return self.length(self.separation(points.u - self._origin))

    def _tests_at(self, u: Floats) -> list[float]:
        x, p = self.unpack(u)
        tests = [self.system.values(event, x, p, 1)[0] for _, event in self.system.events]
        if self.n_watched:
            count = self._count_at(u, dense=True)
            gap = np.abs(count.eigenvalues.real).min(initial=np.inf)
            # An eigenvalue that rests on the axis must not hold the step down.
            gap = max(gap, 1e-9 * np.abs(count.eigenvalues).max(initial=0.0))
            tests.append(gap * (-1) ** count.unstable)
        return tests

    def _count_at(self, u: Floats, *, dense: bool = False) -> Count:
        jacobian = self.system.by_state(*self.unpack(u), self.x_scale)
        if not np.isfinite(jacobian.sum()):
            return Count(0, np.zeros(0))
        return self._count(jacobian.toarray() if dense and sparse.issparse(jacobian) else jacobian)

    def _count(self, jacobian: Any, other_entries: float = 0.0) -> Count:
        if sparse.issparse(jacobian):
            count = count_sparse(jacobian)
            self.uncertain |= not count.certain
            return count
        accuracy = 1e-15 if self.system.jac else 1e-13
        return count_dense(jacobian, accuracy * max(np.abs(jacobian).max(), other_entries))
