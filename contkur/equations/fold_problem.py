"""The folds of a user's f(x, p, q), scaled for the engine around one point.

Here a *point* is (x, q, p) in the user's units.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigs

from contkur.arrays import Array, Floats
from contkur.engine.contract import Monitored, Points
from contkur.engine.folds import Derivatives, FoldProblem, without_zero
from contkur.engine.regularized import Matrix, Regularized
from contkur.equations.differences import derivative_along, derivatives
from contkur.equations.problem import KEPT, EquationProblem
from contkur.equations.scales import Scales, initial_scales, next_scales
from contkur.equations.sensitivities import displaced
from contkur.equations.sparse_stability import count_sparse
from contkur.equations.spectrum import eigenvalues
from contkur.equations.start import periods
from contkur.equations.two_parameters import TwoParameterSystem

UNBOUNDED = -np.inf, np.inf
PERIOD = 2 * np.pi
# A cusp looks the same at every scale, and would never be reached if the scales followed it down.
# So in the arclength none is below this share of what it has been. Differences do follow.
LEAST_SCALE = 0.1
# The longest step is this share of `max_step`, which is meant for angles. It rises to the second
# as the scales move away from those of the start.
STRIDE, LONGEST_STRIDE = 0.6, 3.0
# Derivatives are differenced along v over this many steps, and f itself twice over the second.
FIRST_REACH, SECOND_REACH = 0.5, 25.0
# The weights of five values in a second derivative of fourth order.
SECOND_DIFFERENCE = np.array([-1, 16, -30, 16, -1]) / 12
# Of a sparse Jacobian this many eigenvalues are computed, the nearest to zero. They are sought
# this share of its largest entry away from it, where the matrix is regular.
NEAREST, OFF_ZERO = 6, 1e-12


class EquationFolds(FoldProblem):
    """The unknowns are in the units of `frame`, which treats q as one more component of x."""

    def __init__(
        self,
        system: TwoParameterSystem,
        centre: Floats,
        scales: tuple[Scales, Scales],
        first: EquationProblem | None = None,
    ) -> None:
        """`scales` are those of (x, q) and of (x, p) at `centre`; `first` is the start's frame."""
        super().__init__(np.ones(len(centre) - 2))
        self.system, self._scales = system, scales
        in_q, in_p = scales
        size, smooth, widest = (
            np.append(a, b[-1]) for a, b in zip(in_q[:3], in_p[:3], strict=True)
        )
        self._step = Scales(size, smooth, widest).step
        lengths = Scales(np.maximum(size, LEAST_SCALE * widest), smooth, widest)
        whole = system.with_q_unknown()
        away = np.abs(np.log(lengths.size / first.scales.size)).max() if first else 0.0
        stride = float(np.clip(STRIDE * away / 2, STRIDE, LONGEST_STRIDE))
        repeats = first.periods if first else periods(whole, centre, PERIOD, system.bounds)
        self.frame = EquationProblem(whole, centre, lengths, repeats, stride)
        self.first_frame: EquationProblem = first or self.frame
        self.unit = self.frame.unit
        self.uncertain = False
        """Whether some count of unstable directions could not be proved complete."""
        self._at_fixed_p = lru_cache(KEPT)(self._differentiate_at_fixed_p)
        # Equations may be in any units. Beside the centre no term vanishes by accident.
        held = system.in_q(centre[-1])
        typical = derivatives(held, displaced(held, centre[:-1], in_q.size, UNBOUNDED), in_q.step)
        rows = (
            typical.variation(np.append(self.unit[:-2], in_q.size[-1]))
            if typical
            else self.row_size
        )
        self._rows = np.where(rows > 0, rows, 1.0)

    @classmethod
    def around(
        cls, system: TwoParameterSystem, point: Floats, guess: Floats, given: Floats | None
    ) -> Self:
        """Find the scales at a point reached from a `guess`; those of x may be `given`."""
        extent = np.abs(point - guess)[:-1]
        in_q = initial_scales(system.in_q(point[-1]), point[:-1], UNBOUNDED, given, extent)
        without_q = np.delete(point, -2)
        in_p = initial_scales(system.in_p(point[-2]), without_q, system.bounds, in_q.size[:-1])
        return cls(system, point, (in_q, in_p))

    def moved_to(self, point: Floats) -> Self:
        """Carry the scales along the curve to another point."""
        system, old, (in_q, in_p) = self.system, self.frame.centre, self._scales
        in_q = next_scales(system.in_q(point[-1]), in_q, old[:-1], point[:-1], UNBOUNDED)
        in_p, ends = in_p._replace(given=in_q.size[:-1]), np.delete([old, point], -2, axis=1)
        in_p = next_scales(system.in_p(point[-2]), in_p, ends[0], ends[1], system.bounds)
        return type(self)(system, point, (in_q, in_p), self.first_frame)

    def point(self, u: Floats) -> Floats:
        """Return (x, q, p) in the user's units, for one point or for rows."""
        return np.asarray(u[..., self.solved] * self.unit)

    def taken_from(self, other: Self, points: Points) -> Points:
        """Express the points of another problem in these scales."""
        ratio, factor = other.unit / self.unit, np.ones(points.u.shape[1])
        factor[self.solved], factor[self.right] = ratio, ratio[:-2]
        factor[self.left] = self._rows / other._rows
        tangent = points.tangent * factor
        return replace(points, u=points.u * factor, tangent=tangent / self.length(tangent)[:, None])

    def in_frame(self, points: Monitored) -> Monitored:
        """Return points without their null vectors."""
        return replace(points, u=points.u[:, self.solved], tangent=points.tangent[:, self.solved])

    def matrix(self, u: Floats) -> Matrix:
        """Return ∂f/∂x, scaled."""
        jacobian = self._at_fixed_p(tuple(self.point(u)))[1]
        return jacobian * self.unit[:-2] / self._rows[:, None]

    def derivatives(self, u: Floats, right: Floats, left: Floats) -> Derivatives:
        """Return f and its derivatives. That of wᵀAv is the change along v of wᵀf's gradient."""
        point, weights = self.point(u), left / self._rows
        residual, _, by_parameters = self._derivatives_at(point)
        reach, move = self._along(right, FIRST_REACH)
        ahead, behind = (
            np.append(weights @ jacobian, by_z @ weights)
            for _, jacobian, by_z in map(self._derivatives_at, (point + move, point - move))
        )
        gradient = (ahead - behind) * self.unit / (2 * reach)
        scaled = by_parameters * self.unit[-2:, None] / self._rows
        return Derivatives(residual / self._rows, scaled, gradient)

    def quadratic_coefficient(self, u: Floats, right: Floats, left: Floats) -> float:
        """Return the second difference of wᵀf along v."""
        point, (reach, move) = self.point(u), self._along(right, SECOND_REACH)
        system = self.system.in_q(point[-1])
        values = [system.residual((point + k * move)[:-2], point[-2]) for k in range(-2, 3)]
        return float(SECOND_DIFFERENCE @ values @ (left / self._rows) / reach**2)

    def eigenvalues(self, u: Floats) -> Array:
        """Return all eigenvalues of a dense Jacobian, and those nearest zero of a sparse one."""
        jacobian = self._jacobian(u)
        if not np.isfinite(jacobian.sum()):
            return np.full(1, np.nan)
        if not sparse.issparse(jacobian):
            return eigenvalues(jacobian)
        start, centre = np.cos(np.arange(jacobian.shape[0])), OFF_ZERO * abs(jacobian).max()
        try:
            return np.asarray(eigs(jacobian, NEAREST, sigma=centre, v0=start)[0])
        except (ArpackError, RuntimeError):
            self.uncertain = True
            return np.zeros(1)

    def count_unstable(self, u: Floats, regular: Regularized) -> int:
        """Count the unstable directions apart from the fold's own.

        A sparse Jacobian is shifted, by more than the fold's eigenvalue and less than the next, so
        that a count of all its unstable directions leaves that one out.
        """
        jacobian = self._jacobian(u)
        if not sparse.issparse(jacobian):
            return super().count_unstable(u, regular)
        nearest = self.eigenvalues(u)
        shift = np.sqrt(np.sort(np.abs(nearest))[:2].prod()) + OFF_ZERO * abs(jacobian).max()
        count = count_sparse(
            sparse.csc_array(jacobian - shift * sparse.eye_array(jacobian.shape[0]))
        )
        self.uncertain |= not count.certain
        far = count.unstable - int(np.count_nonzero(nearest.real > shift))
        return int(max(far, 0) + np.count_nonzero(without_zero(nearest).real > 0))

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Return the limit of the frame."""
        return self.frame.step_limit(self.in_frame(points), max_step)

    def separation(self, difference: Floats) -> Floats:
        """Reduce the periodic unknowns."""
        reduced = difference.copy()
        reduced[:, self.solved] = self.frame.separation(difference[:, self.solved])
        return reduced

    def _jacobian(self, u: Floats) -> Matrix:
        jacobian, laws = self._at_fixed_p(tuple(self.point(u)))[1], self.system.template.laws
        return laws.restricted(jacobian) if laws else jacobian

    def _along(self, right: Floats, steps: float) -> tuple[float, Floats]:
        """Return the multiple of v that moves no x by more than so many steps, and that move."""
        move = right * self.unit[:-2]
        reach = float(steps / np.abs(move / self._step[:-2]).max())
        return reach, np.append(reach * move, [0.0, 0.0])

    def _derivatives_at(self, point: Floats) -> tuple[Floats, Matrix, Floats]:
        """Return f, ∂f/∂x and the rows ∂f/∂q and ∂f/∂p in the user's units; NaN where f fails."""
        residual, jacobian, by_q = self._at_fixed_p(tuple(point))
        x, (q, p) = point[:-2], point[-2:].tolist()
        in_p = self.system.in_p(q)
        by_p = derivative_along(lambda change: in_p.residual(x, p + change), self._step[-1])
        return residual, jacobian, np.array([by_q, by_p])

    def _differentiate_at_fixed_p(self, point: tuple[float, ...]) -> tuple[Floats, Matrix, Floats]:
        system, n = self.system.in_q(float(point[-1])), self.n_states
        if (found := derivatives(system, np.array(point[:-1]), self._step[:-1])) is None:
            return np.full(n, np.nan), sparse.eye_array(n) * np.nan, np.full(n, np.nan)
        return found.residual, found.jacobian, found.by_parameter
