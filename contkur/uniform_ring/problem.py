"""The branches of a ring with equal weights, as curves in the plane of two angles."""

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.contract import Linearization, Monitored, Points, Problem, Stop
from contkur.engine.parameter import Parameter
from contkur.problems.infinity import BACK_AT_INFINITY, FAR, approach_limit
from contkur.uniform_ring.sums import RingSums, load

_ROTATE = np.array([[0.0, 1.0], [-1.0, 0.0]])
_SECOND_LESS_FIRST = np.array([-1.0, 1.0])


class RingLoad(Parameter):
    """The load ν = side·(cos a − cos b), over unit² so that it and its rate are of order one."""

    least = 0.0

    def __init__(self, side: Ints, unit: Floats) -> None:
        self._side, self._unit = side, unit

    def value(self, u: Floats, curve_id: Ints) -> Floats:
        """Return ν/unit²."""
        unit = self._unit[curve_id]
        return load(u * unit[:, None], self._side[curve_id]) / unit**2

    def gradient(self, u: Floats, curve_id: Ints) -> Floats:
        """Return side·(−sin a, sin b)/unit."""
        unit = self._unit[curve_id, None]
        return np.asarray(
            np.sin(u * unit) * _SECOND_LESS_FIRST * (self._side[curve_id, None] / unit)
        )


class RingProblem(Problem):
    """One curve for each winding number; the unknowns are (a, b) of `RingSums` over `unit`.

    The engine is told nothing of stability, which follows from the signs of the cosines. So
    the branch points of tied edges, where this curve is smooth, cost no more than any zero.
    """

    def __init__(self, sums: RingSums, q: Ints) -> None:
        self.sums = sums
        self.side, self.corner = sums.sides(q)
        self._target = sums.target(q, self.side)
        self._first = self._target / sums.n
        # A branch with q near n/4 lives within this distance of the boundary.
        self.unit = np.minimum(self._first, 1.0)
        self.parameter = RingLoad(self.side, self.unit)
        self._peak = np.zeros(len(q))
        self.wanted = np.inf
        """A value of the parameter that curves must reach before they end at K = ∞."""

    def start(self, curve_id: Ints) -> Points:
        """Return the twisted states at K = ∞, heading to smaller K."""
        u = np.repeat((self._first / self.unit)[curve_id, None], 2, axis=1)
        linear = self.linearize(u, self.side[curve_id, None] * _SECOND_LESS_FIRST, curve_id)
        tangent = linear.tangent / self.length(linear.tangent)[:, None]
        return Points(curve_id, u, tangent, *linear.signature(np.arange(len(curve_id))))

    def extreme(self, u: Floats, curve_id: Ints) -> Floats:
        """Return rows (a, b)."""
        return u * self.unit[curve_id, None]

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the 2×2 bordered systems in closed form."""
        unit = self.unit[curve_id]
        extreme = u * unit[:, None]
        angle, inverse, _ = self.sums(extreme)
        along = (self.sums.tied + np.sin(extreme) * inverse) @ _ROTATE
        determinant = np.vecdot(along, border)
        share = (angle - self._target[curve_id]) / (unit * determinant)

        def signature(rows: Ints) -> tuple[Array, Ints]:
            return np.sign(determinant[rows]), 0 * rows

        correction = border @ _ROTATE * share[:, None]
        return Linearization(correction, along / determinant[:, None], signature)

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return cos Δ of the two extreme edges, which vanishes on the boundary."""
        unit = self.unit[points.curve_id, None]
        extreme = points.u * unit
        return np.sin(extreme) / unit, np.cos(extreme) * points.tangent

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Keep clear of the points where every cosine vanishes, and of K = ∞."""
        half = self.extreme(points.u, points.curve_id) / 2
        # They lie at a = b = 0 or π, modulo 2π.
        sine, cosine = np.sin(half), np.cos(half)
        nearest = np.sqrt(np.minimum(np.vecdot(sine, sine), np.vecdot(cosine, cosine)))
        clearance = nearest / self.unit[points.curve_id]
        limit = np.minimum(max_step * np.maximum(1.0, 2 * clearance), clearance)
        return np.asarray(np.minimum(limit, approach_limit(points)))

    def stop_rule(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """End the curves that have run back to large K."""
        level = after.parameter
        self._peak[after.curve_id] = peak = np.maximum(self._peak[after.curve_id], level)
        return {BACK_AT_INFINITY: level < np.minimum(peak / FAR, self.wanted)}
