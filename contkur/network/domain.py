"""The domain D of a single loop in the (K, ε) plane, and the sheets that lie over it."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np
from scipy.optimize import brentq

from contkur.arrays import Array, Floats, Ints
from contkur.network.blocks import Decomposition
from contkur.network.loop import Loop
from contkur.network.network import Network

# An angle whose cosine is above minus this is at π/2, not past it.
AT_RIGHT_ANGLE = 1e-9
CORNER_TOLERANCE = 1e-14


class Sheet(IntEnum):
    """Which angles round the loop are past π/2: none, one beyond D₁ or D₀, or more.

    Each choice gives the states one surface over D, a sheet. Sheets meet on D's boundaries.
    """

    COHESIVE = 0
    UPPER = 1
    LOWER = 2
    SEVERAL = 3


class Domain:
    """Where every edge of a network's one loop can carry its flow ``K·ε + flow``."""

    @classmethod
    def of(cls, net: Network) -> "Domain | None":
        """Return the domain, which only a single closed loop of the plain model has."""
        return cls(net) if net.n_loops == 1 and net.model.is_plain and net.weight.all() else None

    def __init__(self, net: Network) -> None:
        self._net = net
        (block,) = Decomposition(net).blocks
        loop = self._loop = Loop.of(block.net)
        self._edge = block.edges[loop.edge]
        self._extremes = np.array([np.argmax(loop.flow), np.argmin(loop.flow)])
        self._tied = np.count_nonzero(loop.flow[:, None] == loop.flow[self._extremes], axis=0)
        limiting = slice(None) if np.ptp(loop.weight) else self._extremes
        self._weight, self._flow = loop.weight[limiting], loop.flow[limiting]

    def boundaries(self, coupling: Floats) -> tuple[Floats, Floats]:
        """Return ε on D₀ and on D₁, between which every edge has |ε + flow/K| ≤ w."""
        lower = [np.max(-self._weight - self._flow / K) for K in coupling]
        upper = [np.min(self._weight - self._flow / K) for K in coupling]
        return np.array(lower), np.array(upper)

    def corner(self) -> float:
        """Return the K at which the boundaries meet, or 0 if they never do."""
        spread = float(np.ptp(self._flow))
        if not spread:
            return 0.0

        def width(log_coupling: float) -> float:
            lower, upper = self.boundaries(np.exp([log_coupling]))
            return float(upper[0] - lower[0])

        # Two edges leave no room below K = |flow_i − flow_j| / (w_i + w_j), which lies within:
        bracket = np.log([spread / (4 * self._weight.max()), spread / self._weight.min()])
        return float(np.exp(brentq(width, *bracket, xtol=CORNER_TOLERANCE)))

    def sheets(self, points: Mapping[str, Array]) -> Ints:
        """Return the `Sheet` of each step between the points of a branch."""
        angle, edges = self._angles(points)
        # A step ends where an angle is at π/2, so the mean of its two ends tells its side.
        middle = np.exp(1j * angle[1:]) + np.exp(1j * angle[:-1])
        past = middle.real < -AT_RIGHT_ANGLE
        edges_in_column = self._tied if len(edges) == 2 else np.ones(len(edges), dtype=int)
        count, column = past @ edges_in_column, past.argmax(axis=1)
        upper = middle.imag[np.arange(len(column)), column] > 0
        if not np.ptp(self._weight) and np.ptp(self._flow):
            # Here each boundary has its own edge, whose sheet goes on where its angle passes π.
            extreme = self._loop.flow[edges[column], None] == self._flow
            upper = np.where(extreme.any(axis=1), extreme[:, 0], upper)
        one_past = np.where(upper, Sheet.UPPER, Sheet.LOWER)
        return np.select([count == 0, count == 1], [Sheet.COHESIVE, one_past], Sheet.SEVERAL)

    def boundary_edge(self, points: Mapping[str, Array], step: int) -> tuple[int, Floats]:
        """Return the place round the loop of the edge at ±π/2 at a step, and its angles at all."""
        angle, edges = self._angles(points)
        column = np.argmin(np.abs(self._net.interaction.derivative(angle[step])))
        return int(edges[column]), np.unwrap(angle[:, column])

    def loop_flow(self, place: int, angle: Floats, coupling: Floats) -> Floats:
        """Return ε = w sin Δ − flow/K, from the angle of the edge at one place round the loop."""
        carried = self._loop.weight[place] * self._net.interaction(angle)
        return np.asarray(carried - self._loop.flow[place] / coupling)

    def _angles(self, points: Mapping[str, Array]) -> tuple[Floats, Ints]:
        """Return the angles that can pass π/2, and their edges' places round the loop."""
        if "theta" not in points:
            return points["extreme_angle"], self._extremes
        angle = self._net.angles(points["theta"])[:, self._edge]
        return angle * self._loop.sign - self._loop.turned, np.arange(len(self._edge))
