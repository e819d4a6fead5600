"""A user's own equations f(x, p) = 0, scaled for the engine."""

import copy
from typing import Any, Self

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.contract import TURN, Linearization, Monitored, Points, Problem, Stop
from contkur.engine.linear import factorize, solve_dense
from contkur.engine.parameter import Coordinate
from contkur.equations.stability import Count, count_dense, count_sparse
from contkur.equations.system import System

# Up to this many unknowns the real part of every eigenvalue limits the step, so that crossings
# that cancel within a step are seen.
WATCHED_UP_TO = 200
SLOPE_STEP = 1e-5
# Sorted eigenvalues have corners, so their slopes are taken over this share of that step.
SLOPE_SHARE = 1e-3
# Real parts within this share of the Jacobian's smallest row, or of their imaginary part, may
# be the error of finite differences.
ROUNDING = 1e-11
# In units of the scales: where a curve has left for good, and where p has come to rest.
ESCAPED = 1e6
FAR = 10
AT_REST = 1e-10

UNBOUNDED = Stop("the solution grows without bound")
ASYMPTOTE = Stop("the solution runs off while p stays the same")


class EquationProblem(Problem):
    """The unknowns are x/(x_scale·√n) and p/p_scale, so arclength does not grow with n."""

    def __init__(
        self,
        system: System,
        x: Floats,
        p: float,
        scales: tuple[Floats, float],
        bounds: tuple[float, float],
        period: float,
    ) -> None:
        self.system, (self.x_scale, self.p_scale) = system, scales
        self.parameter = Coordinate(len(x))
        self.size, self._start = len(x) + 1, np.append(x, p)
        self._unit = np.append(self.x_scale * np.sqrt(len(x)), self.p_scale)
        self._width = (bounds[1] - bounds[0]) / self.p_scale
        self._periodic = system.periodic(x, p, period)
        # Within bounds, the user wants the whole range of p even if it repeats.
        self._periodic[-1] &= not np.isfinite(self._width)
        self._radians, self._rounding = 2 * np.pi * self._unit / period, ROUNDING
        self.n_watched = len(x) if len(x) <= WATCHED_UP_TO else 0
        self.uncertain = False
        """Whether some count of unstable directions could not be proved complete."""

    def pack(self, x: Floats, p: Floats) -> Floats:
        """Return the unknowns for rows of x and p."""
        return np.asarray(np.column_stack([x, p]) / self._unit)

    def unpack(self, u: Floats) -> tuple[Floats, Any]:
        """Return x and p, for one point or for rows."""
        return u[..., :-1] * self._unit[:-1], u[..., -1] * self.p_scale

    def strict(self, ends: Floats) -> Self:
        """Return the problem with no allowance for rounding in its counts."""
        strict = copy.copy(self)
        strict._rounding = 0.0
        return strict

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered systems one by one."""
        correction, tangent = np.full((2, *u.shape), np.nan)
        kept: dict[int, tuple[Any, Floats, Any]] = {}
        for row in range(len(u)):
            x, p = self.unpack(u[row])
            residual = self.system.residual(x, p)
            if not np.isfinite(residual).all():
                continue
            jacobian = self._jacobian(u[row])
            column = self.system.by_parameter(x, p, self.p_scale) * self.p_scale
            if sparse.issparse(jacobian):
                if factors := factorize(jacobian @ sparse.diags_array(self._unit[:-1])):
                    correction[row], tangent[row] = factors.bordered(column, border[row], residual)
                    kept[row] = jacobian, column, factors
            elif np.isfinite(jacobian.sum() + column.sum()):
                extended = np.column_stack([jacobian * self._unit[:-1], column])
                # Equations may be in any units; pivoting needs rows of like size.
                size = np.abs(extended).max(axis=1)
                size[size == 0] = 1.0
                bordered = np.vstack([extended / size[:, None], border[row]])
                solved = solve_dense(bordered[None], (residual / size)[None])
                correction[row], tangent[row] = solved[0][0], solved[1][0]
                kept[row] = jacobian, column, bordered

        def signature(rows: Ints) -> tuple[Array, Ints]:
            orientation, unstable = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
            for index, row in enumerate(rows.tolist()):
                if row in kept:
                    jacobian, column, solver = kept[row]
                    unstable[index] = self._count(jacobian, column).unstable
                    orientation[index] = (
                        solver.determinant_sign() * np.copysign(1.0, tangent[row, -1])
                        if sparse.issparse(jacobian)
                        else np.linalg.slogdet(solver).sign
                    )
            return orientation, unstable

        return Linearization(correction, tangent, signature)

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return the user's event functions, then the sorted real parts of the eigenvalues."""
        events = len(self.system.events)
        value, slope = np.zeros((2, len(points), events + self.n_watched))
        for row in np.flatnonzero(np.isfinite(points.tangent[:, 0])):
            ends = points.u[row], points.u[row] + SLOPE_STEP * points.tangent[row]
            for column, (_, event) in enumerate(self.system.events):
                here, ahead = (self.system.values(event, *self.unpack(u), 1)[0] for u in ends)
                value[row, column], slope[row, column] = here, (ahead - here) / SLOPE_STEP
            if self.n_watched:
                value[row, events:], slope[row, events:] = self._watch(*ends, points.tangent[row])
        return value, np.nan_to_num(slope)

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Let steps grow far from the start, but take several to cross the bounds."""
        limit = max_step * np.maximum(1.0, self._distance(points) / 2)
        return np.asarray(np.minimum(limit, max_step * self._width / np.abs(points.tangent[:, -1])))

    def stop_rule(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """End the curves that will never reach a bound."""
        resting = np.abs(before.value[:, TURN]) + np.abs(after.value[:, TURN]) < AT_REST
        distance = self._distance(after)
        bounded = np.isfinite(self._width) and self._width
        return {ASYMPTOTE: resting & (distance > FAR), UNBOUNDED: distance > ESCAPED + bounded}

    def separation(self, difference: Floats) -> Floats:
        """Reduce the periodic unknowns."""
        reduced = wrap(difference * self._radians) / self._radians
        return np.where(self._periodic, reduced, difference)

    def oscillates(self, u: Floats) -> bool:
        """Say whether a complex pair lies on the imaginary axis."""
        jacobian = self._jacobian(u)
        if not np.isfinite(jacobian.sum()):
            return False
        if sparse.issparse(jacobian):
            values = count_sparse(jacobian, complex_ones=True).eigenvalues
        else:
            values = self._count(jacobian).eigenvalues
        least = np.maximum(1e4 * np.abs(values.real), 1e-9 * np.abs(values).max(initial=0.0))
        return bool((np.abs(values.imag) > least).any())

    def _distance(self, points: Points) -> Floats:
        return self.length(self.separation(points.u - self._start / self._unit))

    def _jacobian(self, u: Floats) -> Any:
        x, p = self.unpack(u)
        travelled = np.abs(x - self._start[:-1]) * ~self._periodic[:-1]
        return self.system.by_state(x, p, np.maximum(self.x_scale, travelled / FAR))

    def _watch(self, u: Floats, ahead: Floats, tangent: Floats) -> tuple[Floats, Floats]:
        """Return the sorted real parts and their slopes; those that are only rounding rest at 1."""
        matrices = [self._jacobian(u), self._jacobian(ahead)]
        here, there = (m.toarray() if sparse.issparse(m) else m for m in matrices)
        # Where p hardly moves an eigenvalue is zero for that reason, and may be nothing but noise.
        if not np.isfinite(here.sum() + there.sum()) or abs(tangent[-1]) < 1e3 * AT_REST:
            return np.ones(len(here)), np.zeros(len(here))
        behind, values, beyond = (
            np.sort_complex(count_dense(here + share * (there - here), 0.0, 0.0).eigenvalues)
            for share in (-SLOPE_SHARE, 0.0, SLOPE_SHARE)
        )
        # A corner within one of the two differences makes that one the smaller.
        back, forth = (values - behind).real, (beyond - values).real
        change = np.where(np.abs(back) > np.abs(forth), back, forth)
        slope = change / (SLOPE_SHARE * SLOPE_STEP)
        resting = np.abs(values.real) + np.abs(change) < ROUNDING * np.abs(values.imag)
        return np.where(resting, 1.0, values.real), np.where(resting, 0.0, slope)

    def _count(self, jacobian: Any, column: Floats | float = 0.0) -> Count:
        if sparse.issparse(jacobian):
            count = count_sparse(jacobian)
            self.uncertain |= not count.certain
            return count
        rows = np.maximum(np.abs(jacobian).max(axis=1), np.abs(column) / self._unit[:-1])
        return count_dense(jacobian, self._rounding * rows.min(), self._rounding)
