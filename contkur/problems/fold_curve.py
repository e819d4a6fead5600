"""The folds of a family of networks, as a curve in its phases, K and p."""

import numpy as np

from contkur.arrays import Array, Bools, Floats, wrap
from contkur.engine.contract import TURN, Monitored, Settings, Stop
from contkur.engine.folds import Derivatives, FoldProblem, without_zero
from contkur.engine.regularized import Matrix, Regularized
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import Model
from contkur.network.stability import Spectrum, spectrum
from contkur.problems.family import Family
from contkur.problems.linearized import Linearized, seen_by
from contkur.problems.stopping import OVERSHOT, Overshoot
from contkur.problems.varied import Varied

# A step may change ln K by this many times `max_step`.
LOG_STEPS = 3.0
# A curve has left for K = ∞ or K = 0 when K is this many times, or this share of, the K at the
# start, and p moves at less than the second number.
FAR_COUPLING = 1e6
AT_REST = 1e-2
# Edges that give way alike to within this share are tied, and the first is named.
TIED = 1e-8

TO_INFINITY = Stop("K grows without bound")
TO_ZERO = Stop("K falls toward 0")


class NetworkFolds(FoldProblem):
    """x holds the free phases, q is ln(K/K₀), and p is in units of the family's scale.

    Without symmetry A has the frequency as one more unknown; see `LockedJacobian`.
    """

    def __init__(self, family: Family, K: float, settings: Settings) -> None:
        self.family, self._first_K = family, K
        self.laplacian = GroundedLaplacian(family.net)
        self.varied = Varied(family, K, settings, self.laplacian)
        self._linearized = Linearized(self.laplacian)
        super().__init__(self.laplacian.diagonal)

    def coupling(self, u: Floats) -> Floats:
        """Return K, for one point or for rows."""
        return np.asarray(self._first_K * np.exp(u[..., -2]))

    def phases(self, u: Floats) -> Floats:
        """Return rows of phases."""
        return self.laplacian.phases(u[:, : self.n_states])

    def critical_edge(self, u: Floats) -> int:
        """Return the edge that gives way: its loading times the move of its angle is largest.

        On a ring that is the edge past π/2, and it changes at the corner of D.
        """
        model, angle = self.state(u)
        loading = model.transmitted(angle) / np.where(model.strength > 0, model.strength, 1.0)
        part = np.abs(loading * self._linearized.on_edges(u[self.right]))
        return int(np.argmax(part >= (1 - TIED) * part.max()))

    def state(self, u: Floats) -> tuple[Model, Floats]:
        """Return the model and the edge angles at one point."""
        model = self.family.network(float(u[-1]) * self.family.scale).model
        return model, self.laplacian.differences(u[None, : self.n_states])[0] - model.shift

    def matrix(self, u: Floats) -> Matrix:
        """Return A. It keeps the wider form once any network of the family has needed it."""
        model, angle = self.state(u)
        self.symmetric = self.family.symmetric
        return self._linearized.matrix(model, model.slopes(angle), symmetric=self.symmetric)

    def derivatives(self, u: Floats, right: Floats, left: Floats) -> Derivatives:
        """Return F and its derivatives; those by p are central differences."""
        (model, angle), mu = self.state(u), 1 / self.coupling(u)
        nodes, stretch = self._linearized.on_nodes(left), self._linearized.on_edges(right)
        frequency = right[self.n_states :].sum() * self.laplacian.unit

        def residual_and_product(model: Model, angle: Floats) -> Floats:
            """Return F and, after it, wᵀAv."""
            product = seen_by(model, nodes, model.slopes(angle), by_angle=True) @ stretch
            if frequency:
                product += frequency * nodes @ model.damping_share
            return np.append(model.residual(angle, mu), product)

        by_p = self.varied.difference(u, residual_and_product)
        at_nodes = np.array([model.residual(angle, mu), mu * model.drive, by_p[:-1]])
        reduced = self._linearized.reduce(at_nodes, symmetric=self.symmetric)
        by_angles = seen_by(model, nodes, model.curvatures(angle), by_angle=True) * stretch
        gradient = np.append(self.laplacian.outflow(by_angles[None]), [0.0, by_p[-1]])
        return Derivatives(reduced[0], reduced[1:], gradient)

    def quadratic_coefficient(self, u: Floats, right: Floats, left: Floats) -> float:
        """Return wᵀF_xx(v, v), as a sum over the edges."""
        model, angle = self.state(u)
        nodes, stretch = self._linearized.on_nodes(left), self._linearized.on_edges(right)
        return float(seen_by(model, nodes, model.curvatures(angle), by_angle=True) @ stretch**2)

    def eigenvalues(self, u: Floats) -> Array:
        """Return the growth rates that `spectrum` finds."""
        return np.asarray(self._spectrum(u).values[0])

    def count_unstable(self, u: Floats, regular: Regularized) -> int:
        """Count the unstable directions apart from the fold's own."""
        if self.symmetric:
            return regular.negative()
        found = self._spectrum(u)
        return int(found._replace(values=without_zero(found.values)).unstable[0])

    def apply_metric(self, vector: Floats) -> Floats:
        """Measure the phases by the edge angles."""
        weighted, n = np.zeros_like(vector), self.n_states
        weighted[:, :n] = self.laplacian.outflow(self.laplacian.differences(vector[:, :n]))
        weighted[:, -2:] = vector[:, -2:]
        return weighted

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        moved = self.laplacian.differences(vector[:, : self.n_states])
        return np.asarray(
            np.sqrt(np.vecdot(moved, moved) + vector[:, -2] ** 2 + vector[:, -1] ** 2)
        )

    def largest_move(self, vector: Floats) -> Floats:
        """Return the largest change of an edge angle that each row of changes makes."""
        return np.asarray(
            np.abs(self.laplacian.differences(vector[:, : self.n_states])).max(axis=1)
        )

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Let neither an angle, nor the model, nor ln K change by much."""
        speed = np.maximum(
            self.largest_move(points.tangent), np.abs(points.tangent[:, -2]) / LOG_STEPS
        )
        limit = np.minimum(max_step / speed, self.varied.step_limit(points))
        return np.asarray(limit / self.varied.sharpness(points.u))

    def separation(self, difference: Floats) -> Floats:
        """Take phases modulo 2π, and p modulo its period."""
        reduced = difference.copy()
        reduced[:, : self.n_states] = wrap(difference[:, : self.n_states])
        reduced[:, -1] = self.varied.reduced(difference[:, -1])
        return reduced

    def _spectrum(self, u: Floats) -> Spectrum:
        model, angle = self.state(u)
        slopes, mu = model.slopes(angle[None]), 1 / self.coupling(u[None])
        return spectrum(model, self._linearized.jacobian, slopes, mu)


class FoldRules:
    """Where a curve of folds ends, short of a bound."""

    def __init__(self, problem: NetworkFolds, overshoot: float) -> None:
        self._varied = problem.varied
        self._overshoot = Overshoot(problem.largest_move, overshoot, 1, past_fold=False)

    def __call__(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """Say which curves end after these steps."""
        growth = after.u[:, -2] / np.log(FAR_COUPLING)
        resting = np.abs(after.value[:, TURN]) < AT_REST
        return self._varied.far_ends(after) | {
            TO_INFINITY: resting & (growth > 1),
            TO_ZERO: resting & (growth < -1),
            OVERSHOT: self._overshoot(before, after),
        }
