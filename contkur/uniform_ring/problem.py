"""The branches of a ring with equal weights, as curves in the plane of two angles."""

from __future__ import annotations

import numpy as np

from contkur.arrays import Array, Floats, Ints
from contkur.engine.contract import Linearization, Monitored, Points, Problem
from contkur.engine.parameter import Parameter
from contkur.problems.infinity import approach_limit
from contkur.uniform_ring.sums import RingSums, load

# Turns rows (x, y) into (−y, x).
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
_B_LESS_A = np.array([-1.0, 1.0])
_ADD_COLUMNS = np.ones(2)


class RingLoad(Parameter):
    """The load ν = side·(cos a − cos b), over unit² so that it and its rate are of order one."""

    least = 0.0

    def __init__(self, side: Ints, units: Floats) -> None:
        self._units = units
        self._value_factor = side / units[:, 0] ** 2
        self._gradient_factor = side[:, None] * _B_LESS_A / units

    def value(self, u: Floats, curve_id: Ints) -> Floats:
        """Return ν/unit²."""
        return load(u * self._units.take(curve_id, 0)) * self._value_factor[curve_id]

    def rate(self, u: Floats, tangent: Floats, curve_id: Ints) -> Floats:
        """Return the derivative along the tangents."""
        return np.asarray((self.gradient(u, curve_id) * tangent).dot(_ADD_COLUMNS))

    def gradient(self, u: Floats, curve_id: Ints) -> Floats:
        """Return side·(−sin a, sin b)/unit."""
        sines = np.sin(u * self._units.take(curve_id, 0))
        return np.asarray(sines * self._gradient_factor.take(curve_id, 0))


class RingProblem(Problem):
    """One curve for each winding number; the unknowns are (a, b) of `RingSums` over `unit`.

    The engine is told nothing of stability, which follows from the signs of the cosines. So
    the branch points of tied edges, where this curve is smooth, cost no more than any zero.

    The arrays are so small that numpy's overhead sets the speed. That is why `take` and `dot`
    stand for indexing and ``@`` here: on rows of two they are three to ten times as quick.
    """

    def __init__(self, sums: RingSums, q: Ints) -> None:
        self.sums = sums
        self.side, self.corner = sums.sides(q)
        self._target = sums.target(q, self.side)
        self._twisted_angle = self._target / sums.n
        self.unit = np.minimum(self._twisted_angle, 1.0)
        """The unit of each curve's angles: one with q near n/4 stays this close to the boundary."""
        self._units = np.column_stack([self.unit, self.unit])
        self.parameter = RingLoad(self.side, self._units)

    @property
    def scale(self) -> float:
        """The parameter of the first curve is scale/K."""
        return float(self.sums.spread / self.unit[0] ** 2)

    def start(self) -> Points:
        """Return the twisted states at K = ∞, where a = b, heading to smaller K."""
        curve_id = np.arange(len(self.side))
        u = self._twisted_angle[:, None] / self._units
        linear = self.linearize(u, self.side[:, None] * _B_LESS_A, curve_id)
        tangent = linear.tangent / self.length(linear.tangent)[:, None]
        return Points(curve_id, u, tangent, *linear.signature(curve_id))

    def extreme(self, u: Floats, curve_id: Ints) -> Floats:
        """Return rows (a, b)."""
        return np.asarray(u * self._units.take(curve_id, 0))

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the 2×2 bordered systems by Cramer's rule.

        With F = (Σγ − target)/unit and R a quarter turn,

            F' = tied + (sin a Σ t/c, sin b Σ (1 − t)/c),      det = R F' · border,
            tangent = R F'/det,                                correction = F R border/det.
        """
        units = self._units.take(curve_id, 0)
        extreme = u * units
        angle, inverse, _ = self.sums(extreme)
        along = (self.sums.tied + np.sin(extreme) * inverse).dot(_QUARTER_TURN)
        determinant = (along * border).dot(_ADD_COLUMNS)
        distance = (angle - self._target[curve_id]) / (units[:, 0] * determinant)

        def signature(rows: Ints) -> tuple[Array, Ints]:
            return np.sign(determinant[rows]), np.zeros(len(rows), dtype=np.int64)

        correction = border.dot(_QUARTER_TURN) * distance[:, None]
        return Linearization(correction, along / determinant[:, None], signature)

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        return np.asarray(np.sqrt(np.square(vector).dot(_ADD_COLUMNS)))

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return cos Δ = sin γ of the two extreme edges, which vanishes on the boundary."""
        units = self._units.take(points.curve_id, 0)
        extreme = points.u * units
        return np.sin(extreme) / units, np.cos(extreme) * points.tangent

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Keep clear of K = ∞, and of a = b = 0 and a = b = π, where every cosine vanishes.

        The clearance is about half the distance to the nearer of those two, modulo 2π.
        """
        half = 0.5 * self.extreme(points.u, points.curve_id)
        nearest = np.minimum(self.length(np.sin(half)), self.length(np.cos(half)))
        clearance = nearest / self.unit[points.curve_id]
        limit = np.minimum(np.maximum(max_step, 2 * max_step * clearance), clearance)
        return np.asarray(np.minimum(limit, approach_limit(points)))
