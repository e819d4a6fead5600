"""The branches of a ring with equal weights, as curves in the plane of two angles."""

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.contract import Linearization, Points, Problem, Stop
from contkur.problems.infinity import BACK_AT_INFINITY, FAR, approach_limit
from contkur.problems.ring_sums import RingSums, load


class RingProblem(Problem):
    """One lane for each winding number; the unknowns are (a, b) of `RingSums` over `unit`.

    The engine is told nothing of stability, which follows from the signs of the cosines. So
    the branch points of tied edges, where this curve is smooth, cost no more than any zero.
    """

    least_parameter = 0.0

    def __init__(self, sums: RingSums, q: Ints) -> None:
        self.sums = sums
        self.side, self.corner = sums.sides(q)
        self._target = sums.target(q, self.side)
        self._first = self._target / sums.n
        # A branch with q near n/4 lives within this distance of the boundary.
        self.unit = np.minimum(self._first, 1.0)
        self._peak = np.zeros(len(q))

    def start(self, lane: Ints) -> Points:
        """Return the twisted states at K = ∞, heading to smaller K."""
        u = np.repeat((self._first / self.unit)[lane, None], 2, axis=1)
        linear = self.linearize(u, self.side[lane, None] * np.array([-1.0, 1.0]), lane)
        tangent = linear.tangent / self.length(linear.tangent)[:, None]
        return Points(lane, u, tangent, *linear.signature(np.arange(len(lane))))

    def extreme(self, u: Floats, lane: Ints) -> Floats:
        """Return rows (a, b)."""
        return u * self.unit[lane, None]

    def linearize(self, u: Floats, border: Floats, lane: Ints) -> Linearization:
        """Solve the 2×2 bordered systems in closed form."""
        unit = self.unit[lane]
        extreme = u * unit[:, None]
        sums = self.sums(extreme)
        gradient = self.sums.tied + np.sin(extreme) * sums.inverse
        along, across = gradient[:, ::-1] * _ROTATE, border[:, ::-1] * _ROTATE
        determinant = np.vecdot(along, border)
        residual = (sums.angle - self._target[lane]) / unit

        def signature(rows: Ints) -> tuple[Array, Ints]:
            return np.sign(determinant[rows]), np.zeros_like(rows)

        correction = across * (residual / determinant)[:, None]
        return Linearization(correction, along / determinant[:, None], signature)

    def parameter(self, points: Points) -> tuple[Floats, Floats]:
        """Return ν and its rate, over unit² so that both are of order one."""
        unit, side = self.unit[points.lane], self.side[points.lane]
        extreme = points.u * unit[:, None]
        rate = (np.sin(extreme) * points.tangent) @ _ROTATE * side / unit
        return load(extreme, side) / unit**2, rate

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return cos Δ of the two extreme edges, which vanishes on the boundary."""
        unit = self.unit[points.lane, None]
        extreme = points.u * unit
        return np.sin(extreme) / unit, np.cos(extreme) * points.tangent

    def step_limit(self, points: Points, max_step: float) -> Floats:
        """Keep clear of the points where every cosine vanishes, and of K = ∞."""
        extreme = self.extreme(points.u, points.lane)
        # They lie at a = b = 0 or π, modulo 2π.
        clearance = (
            np.minimum(np.hypot(*np.sin(extreme / 2).T), np.hypot(*np.cos(extreme / 2).T))
            / self.unit[points.lane]
        )
        limit = np.minimum(max_step * np.maximum(1.0, 2 * clearance), clearance)
        return np.asarray(np.minimum(limit, approach_limit(*self.parameter(points))))

    def halt(self, before: Points, after: Points) -> dict[Stop, Bools]:
        """End the lanes that have run back to large K."""
        level = load(self.extreme(after.u, after.lane), self.side[after.lane])
        self._peak[after.lane] = peak = np.maximum(self._peak[after.lane], level)
        return {BACK_AT_INFINITY: level < peak / FAR}


_ROTATE = np.array([-1.0, 1.0])
