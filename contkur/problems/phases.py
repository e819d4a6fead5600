"""The locked states of any network, as curves in its phases and one parameter."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.contract import Curves, Linearization, Mark, Monitored, Points, Problem
from contkur.network.interaction import Interaction
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds
from contkur.network.network import Network
from contkur.network.stability import Spectrum, count_unstable, spectrum
from contkur.problems.bordered import NOT_COUNTED, Bordered, solve_asymmetric, solve_symmetric
from contkur.problems.parameter import Case, Load, NetworkParameter

# A graph with more edges than this, and than this many to a node, is dense.
FEW_EDGES, FEW_EDGES_PER_NODE = 1000, 4
# An edge whose cosine and its rate are below this rests at π/2, and does not cross it.
RESTING = 1e-11
# An eigenvalue this many times further from the real axis than from the imaginary one oscillates.
OSCILLATING = 1e3
# Up to this many nodes λ₂ limits the step, so that two Hopf points cannot hide in one.
WATCHED_UP_TO = 60
# Its slope is a difference over this share of a long step.
GROWTH_STEP = 1e-5
# With inertia it has no bound as K → ∞, and is flattened at this size.
LARGEST_GROWTH = 50.0
# An event must meet its definition to this share of an edge's strength.
CONFIRMED = 1e-5


def sharpness(interaction: Interaction) -> float:
    """Return how many times shorter than for the sine the steps must be."""
    return max(1.0, interaction.largest(2) / interaction.largest(1))


class PhaseProblem(Problem):
    """The unknowns are the free phases and then the parameter, by default the load ν ∝ 1/K.

    The free phases are those of all nodes but one, which is held at 0; see `GroundedLaplacian`.
    Arclength is measured in the edge angles, so it does not depend on which node is held
    fixed. Steps are limited by the angle that moves most, so their number does not grow with
    the network.
    """

    parameter: NetworkParameter

    def __init__(
        self, net: Network, parameter: Callable[[GroundedLaplacian], NetworkParameter] = Load
    ) -> None:
        self.net, self.laplacian = net, GroundedLaplacian(net)
        self.parameter = parameter(self.laplacian)
        self.scale, self.independent_of_K = self.parameter.scale, net.model.independent_of_K
        self.may_oscillate = not net.model.is_symmetric
        # An undamped swing can keep λ₂ at zero, where there is nothing to watch.
        damped = bool(net.damping.all())
        self.n_watched = int(self.may_oscillate and damped and net.n_nodes <= WATCHED_UP_TO)
        self.every_edge = net.n_edges <= max(FEW_EDGES, FEW_EDGES_PER_NODE * net.n_nodes)
        """Whether each edge makes an event at π/2; in a dense graph thousands would."""
        self._steepest, self._sharpness = net.interaction.largest(1), sharpness(net.interaction)

    @cached_property
    def jacobian(self) -> LockedJacobian:
        """The matrix of the equations, where it is not symmetric."""
        return LockedJacobian(self.laplacian)

    def pack(self, theta: Floats, mu: Floats | float) -> Floats:
        """Return the unknowns for rows of phases at μ = 1/K."""
        return np.column_stack([self.laplacian.free(theta), np.zeros(len(theta)) + self.scale * mu])

    def phases(self, u: Floats) -> Floats:
        """Return rows of phases."""
        return self.laplacian.phases(u[:, :-1])

    def mu(self, u: Floats) -> Floats:
        """Return 1/K."""
        return np.concatenate([case.mu for case in self.parameter.cases(u)])

    def angles(self, u: Floats) -> Floats:
        """Return the edge angles, not wrapped."""
        return self.by_case(u, lambda _, angle: angle)

    def by_case(self, u: Floats, function: Callable[[Case, Floats], Array]) -> Array:
        """Apply a function of the equations and the edge angles to all rows."""
        parts = [function(case, self._angles(case, u)) for case in self.parameter.cases(u)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered systems. The sign of det A follows from the count and the tangent."""
        cases, solutions = self.parameter.cases(u), []
        for case in cases:
            angle = self._angles(case, u)
            residual = case.model.residual(angle, case.mu)
            column = self.parameter.derivative(case, u[case.rows])
            system = Bordered(case.model.slopes(angle), column, border[case.rows], residual)
            if case.model.is_symmetric:
                solutions.append(solve_symmetric(self.laplacian, system))
            else:
                solutions.append(
                    solve_asymmetric(self.laplacian, self.jacobian, case.model, system)
                )
        correction, tangent, negative = (
            solutions[0] if len(cases) == 1 else map(np.concatenate, zip(*solutions, strict=True))
        )

        def signature(rows: Ints) -> tuple[Array, Ints]:
            count = negative[rows]
            if (unknown := count == NOT_COUNTED).any():
                count[unknown] = self.unstable(u[rows[unknown]])
            return np.copysign(1.0, tangent[rows, -1]) * (-1) ** count, count

        return Linearization(correction, tangent, signature)

    def unstable(self, u: Floats, margin: float = 0.0) -> Ints:
        """Count the unstable directions, with every slope lower by `margin` times its strength."""

        def count(case: Case, angle: Floats) -> Ints:
            model = case.model
            slopes = AtEnds(*(slope - margin * model.strength for slope in model.slopes(angle)))
            if model.is_symmetric:
                return self.laplacian.negative(slopes.source / self.laplacian.unit)
            return count_unstable(model, self.jacobian, slopes, case.mu)

        return self.by_case(u, count)

    def critical_eigenvalue(self, u: Floats) -> Array:
        """Return the eigenvalue nearest the imaginary axis: ±iω at a Hopf point."""
        return self._by_spectrum(u, lambda found: found.critical)

    def oscillates(self, u: Floats) -> bool:
        """Say whether a complex pair lies on the imaginary axis."""

        def swings(found: Spectrum) -> Bools:
            least = np.maximum(
                OSCILLATING * np.abs(found.critical.real), CONFIRMED * found.typical_rate
            )
            return np.asarray(np.abs(found.critical.imag) > least)

        return self.may_oscillate and bool(self._by_spectrum(u[None], swings)[0])

    def confirms(self, events: Curves) -> Bools:
        """Check that each event is a state, and has its edge at π/2 or an eigenvalue at zero."""
        if not len(events):
            return np.ones(0, dtype=bool)
        residual = self.by_case(events.u, lambda case, angle: case.model.residual(angle, case.mu))
        imbalance = np.abs(self.laplacian.reduce(residual)) / self.laplacian.diagonal
        confirmed = imbalance.max(axis=1) < CONFIRMED
        if (rows := np.flatnonzero(events.mark == Mark.TEST_ZERO)).size:
            zeros = events[rows]
            points = Points(
                zeros.curve_id, zeros.u, zeros.tangent, np.zeros(len(rows)), zeros.unstable
            )
            value = self._boundary_tests(points)[0][np.arange(len(rows)), zeros.index]
            confirmed[rows] &= np.abs(value) < CONFIRMED
        if (rows := np.flatnonzero(events.singular)).size:
            confirmed[rows] &= self._is_marginal(events.u[rows])
        return np.asarray(confirmed)

    def _is_marginal(self, u: Floats) -> Bools:
        """Mark the states that have an eigenvalue on the imaginary axis."""
        if not self.may_oscillate:
            return np.asarray(self.unstable(u, CONFIRMED) > self.unstable(u, -CONFIRMED))

        def on_axis(found: Spectrum) -> Bools:
            return np.asarray(np.abs(found.critical.real) <= CONFIRMED * found.typical_rate)

        return self._by_spectrum(u, on_axis)

    def apply_metric(self, vector: Floats) -> Floats:
        """Apply the metric of the edge angles."""
        nodes = self.laplacian.outflow(self.laplacian.differences(vector[:, :-1]))
        return np.concatenate([nodes, vector[:, -1:]], axis=1)

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        moved = self.laplacian.differences(vector[:, :-1])
        return np.asarray(np.sqrt(np.vecdot(moved, moved) + vector[:, -1] ** 2))

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return the boundary functions and, if it is watched, the growth rate."""
        value, slope = self._boundary_tests(points)
        if not self.n_watched:
            return value, slope
        growth = self._growth(points.u)
        reach = GROWTH_STEP * np.minimum(1.0, self.parameter.resolution(points.u))
        ahead = self._growth(points.u + reach[:, None] * points.tangent)
        return np.column_stack([value, growth]), np.column_stack([slope, (ahead - growth) / reach])

    def _growth(self, u: Floats) -> Floats:
        """Return a bounded function of r = λ₂/(a typical rate) that has its sign.

        Where two eigenvalues of the Jacobian meet, r dips like a square root, which no slope
        foretells. So it is squared: r(1 + 2|r|).
        """

        def growth(found: Spectrum) -> Floats:
            rate = found.rightmost / found.typical_rate
            squared = rate * (1 + 2 * np.abs(rate))
            return np.asarray(squared / (1 + np.abs(squared) / LARGEST_GROWTH))

        return self._by_spectrum(u, growth)

    def _boundary_tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return `Model.boundary` (cos Δ) of every edge, or in a dense graph the least."""
        cosine, slope = self._boundaries(points)
        resting = np.abs(cosine) + np.abs(slope) < RESTING
        cosine[resting], slope[resting] = RESTING, 0.0
        if self.every_edge:
            return cosine, slope
        least = np.argmin(cosine, axis=1)[:, None]
        return np.take_along_axis(cosine, least, 1), np.take_along_axis(slope, least, 1)

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Let no angle move by more than `max_step`."""
        driven = self.parameter.angle_rate * np.abs(points.tangent[:, -1])
        speed = self._sharpness * np.maximum(self.largest_move(points.tangent), driven)
        return np.minimum(max_step / speed, self.parameter.step_limit(points))

    def separation(self, difference: Floats) -> Floats:
        """Take phases modulo 2π."""
        return np.concatenate([wrap(difference[:, :-1]), difference[:, -1:]], axis=1)

    def largest_move(self, vector: Floats) -> Floats:
        """Return the largest change of an edge angle that each row of changes makes."""
        return np.asarray(np.abs(self.laplacian.differences(vector[:, :-1])).max(axis=1))

    def _boundaries(self, points: Points) -> tuple[Floats, Floats]:
        """Return `Model.boundary` of the edges in service, and its rate along the tangents."""

        def boundary(case: Case, angle: Floats) -> Floats:
            scale = (case.model.weight != 0) / self._steepest
            both = np.array([case.model.boundary(angle, order) for order in (0, 1)])
            return np.asarray(scale * both.swapaxes(0, 1))

        cosine, by_angle = self.by_case(points.u, boundary).swapaxes(0, 1)
        return cosine, by_angle * self.laplacian.differences(points.tangent[:, :-1])

    def _by_spectrum(self, u: Floats, function: Callable[[Spectrum], Array]) -> Array:
        """Apply a function of the eigenvalues to all rows."""

        def of_case(case: Case, angle: Floats) -> Array:
            return function(spectrum(case.model, self.jacobian, case.model.slopes(angle), case.mu))

        return self.by_case(u, of_case)

    def _angles(self, case: Case, u: Floats) -> Floats:
        return self.laplacian.differences(u[case.rows, :-1]) - case.model.shift
