"""The states of any network, as curves in its phases and the load ν ∝ 1/K."""

import copy
from typing import Self

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.contract import Linearization, Monitored, Points, Problem, Settings, Stop
from contkur.engine.linear import solve_dense
from contkur.network.model import Network
from contkur.problems.infinity import BACK_AT_INFINITY, FAR, approach_limit, last_wanted
from contkur.problems.stiffness import Stiffness

# A stable stretch that lasts to this many times its least K is taken to last for ever.
STABLE_FAR = 1e7
# Below this load, steps toward K = ∞ would drown in the rounding of the phases.
LEAST_LOAD = 1e-10

OVERSHOT = Stop("traced the set stretch of the unstable side; raise overshoot for more")
REGAINED = Stop("goes on as another stable branch")


class PhaseProblem(Problem):
    """The unknowns are the free phases and ν = scale/K.

    Arclength is measured in the edge angles, so it does not depend on which node is held
    fixed, and `scale` makes the linearized angles as long as ν, whatever the units. Steps
    are limited by the angle that moves most, so their number does not grow with the network.
    """

    least_parameter = 0.0

    def __init__(self, net: Network) -> None:
        self.net, self.stiffness = net, Stiffness(net)
        self.idle = not net.power.any()
        """With P = 0 the states do not depend on K."""
        linear = self.stiffness.differences(self.stiffness.relax(self.stiffness.power[None]))
        self.scale = float(np.linalg.norm(linear)) or 1.0
        self._load_rate = float(np.abs(linear).max()) / self.scale
        self._drive = self.stiffness.power / self.scale
        self.every_edge = net.n_edges <= max(1000, 4 * net.n_nodes)
        """Whether each edge makes an event at π/2; in a dense graph thousands would."""
        self._overshoot, self._until_stable = np.inf, False
        self._peak, self._strayed, self._wanted = np.zeros(0), np.zeros(0), np.inf

    def leashed(
        self,
        lanes: int,
        overshoot: float,
        settings: Settings,
        *,
        until_stable: bool = False,
        past_fold: bool = False,
    ) -> Self:
        """Return the problem for one run, in which unstable stretches end.

        They end when some angle may have moved by `overshoot` since the last stable point
        or, without one, since the first fold (since the start, if that is `past_fold`). With
        `until_stable`, a lane also ends where a new stable stretch begins.
        """
        run = copy.copy(self)
        run._overshoot, run._until_stable = overshoot, until_stable
        run._wanted = last_wanted(settings)
        run._peak, run._strayed = np.zeros(lanes), np.full(lanes, 0.0 if past_fold else -np.inf)
        return run

    def pack(self, theta: Floats, mu: Floats | float) -> Floats:
        """Return the unknowns for rows of phases at μ = 1/K."""
        return np.column_stack([self.stiffness.free(theta), np.zeros(len(theta)) + self.scale * mu])

    def phases(self, u: Floats) -> Floats:
        """Return rows of phases."""
        return self.stiffness.phases(u[:, :-1])

    def mu(self, u: Floats) -> Floats:
        """Return 1/K."""
        return u[:, -1] / self.scale

    def angles(self, u: Floats) -> Floats:
        """Return the edge angles, not wrapped."""
        return self.stiffness.differences(u[:, :-1]) - self.net.shift

    def linearize(self, u: Floats, border: Floats, lane: Ints) -> Linearization:
        """Solve the bordered systems. The sign of det A follows from the count and the tangent."""
        stiffness, angle = self.stiffness, self.angles(u)
        residual = stiffness.outflow(stiffness.weight * np.sin(angle)) - u[:, -1:] * self._drive
        conductance = stiffness.weight * np.cos(angle)
        negative = np.zeros(len(u), dtype=np.int64)
        if stiffness.dense:
            bordered = stiffness.stack(conductance, u.shape[1])
            bordered[:, :-1, -1], bordered[:, -1] = -self._drive, border
            correction, tangent = solve_dense(bordered, residual)
        else:
            correction, tangent = np.full((2, *u.shape), np.nan)
            for row, values in enumerate(conductance):
                if factors := stiffness.factors(values):
                    solved = factors.bordered(-self._drive, border[row], residual[row])
                    (correction[row], tangent[row]), negative[row] = solved, factors.negative

        def signature(rows: Ints) -> tuple[Array, Ints]:
            count = stiffness.negative(conductance[rows]) if stiffness.dense else negative[rows]
            return np.copysign(1.0, tangent[rows, -1]) * (-1) ** count, count

        return Linearization(correction, tangent, signature)

    def dual(self, vector: Floats) -> Floats:
        """Apply the metric of the edge angles."""
        nodes = self.stiffness.outflow(self.stiffness.differences(vector[:, :-1]))
        return np.concatenate([nodes, vector[:, -1:]], axis=1)

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        moved = self.stiffness.differences(vector[:, :-1])
        return np.asarray(np.sqrt(np.vecdot(moved, moved) + vector[:, -1] ** 2))

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return cos Δ of every edge, or in a dense graph the least of them."""
        angle = self.angles(points.u)
        cosine = np.cos(angle)
        slope = -np.sin(angle) * self.stiffness.differences(points.tangent[:, :-1])
        # An edge that rests at π/2 does not cross it whenever rounding says so.
        resting = np.abs(cosine) + np.abs(slope) < 1e-11
        cosine[resting], slope[resting] = 1e-11, 0.0
        if self.every_edge:
            return cosine, slope
        least = np.argmin(cosine, axis=1)[:, None]
        return np.take_along_axis(cosine, least, 1), np.take_along_axis(slope, least, 1)

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Let no angle move by more than `max_step`, and keep K finite."""
        speed = np.maximum(
            self._largest_move(points.tangent), self._load_rate * np.abs(points.tangent[:, -1])
        )
        return np.minimum(max_step / speed, approach_limit(points))

    def halt(self, before: Points, after: Points) -> dict[Stop, Bools]:
        """End the lanes that have run out to large K, or far enough on the unstable side."""
        lane, load, stable = after.lane, after.u[:, -1], after.unstable == 0
        self._peak[lane] = peak = np.maximum.reduce([self._peak[lane], before.u[:, -1], load])
        strayed = self._strayed[lane] + self._largest_move(after.u - before.u)
        turned = (before.tangent[:, -1] > 0) != (after.tangent[:, -1] > 0)
        strayed[(before.unstable == 0) | stable | (turned & (strayed < 0))] = 0.0
        self._strayed[lane] = strayed
        far = np.maximum(peak / np.where(stable, STABLE_FAR, FAR), LEAST_LOAD)
        return {
            REGAINED: stable & ((before.unstable > 0) | turned) & self._until_stable,
            BACK_AT_INFINITY: (load < np.minimum(far, self._wanted)) & (load < before.u[:, -1]),
            OVERSHOT: ~stable & (strayed >= self._overshoot),
        }

    def separation(self, difference: Floats) -> Floats:
        """Take phases modulo 2π."""
        return np.concatenate([wrap(difference[:, :-1]), difference[:, -1:]], axis=1)

    def _largest_move(self, vector: Floats) -> Floats:
        return np.asarray(np.abs(self.stiffness.differences(vector[:, :-1])).max(axis=1))
