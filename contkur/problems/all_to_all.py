"""A large complete graph, computed from its n phases and not from its n²/2 edges.

With U = (cos θ, sin θ) of shape (n, 2), cos(θ_i − θ_j) is the matrix U Uᵀ. The field on each node
is H = W U, and from it come

    the flows       F_i = sin θ_i H_i1 − cos θ_i H_i2,
    the Laplacian   L = diag(D) − W ∘ U Uᵀ,    D_i = cos θ_i H_i1 + sin θ_i H_i2.

With equal weights W is all ones, L is a diagonal matrix less one of rank two, and a step is O(n).
"""

import numpy as np

from contkur.arrays import EPS, Array, Floats, Ints
from contkur.engine.contract import Linearization, Points
from contkur.engine.linear import Factors
from contkur.network.elimination import DenseFactors
from contkur.network.laplacian import STACKED_UP_TO
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem

# A diagonal entry is a safe pivot if it is no smaller than those beside it, which reach this.
SMALL_PIVOT = 1.0


def is_all_to_all(net: Network) -> bool:
    """Say whether every pair of nodes has an edge of positive weight, in the plain model."""
    n = net.n_nodes
    if net.n_edges != n * (n - 1) // 2 or not net.model.is_plain or net.weight.min() <= 0:
        return False
    # Parallel edges could make up the number.
    joined = np.eye(n, dtype=bool)
    joined[net.source, net.target] = True
    return bool((joined | joined.T).all())


def has_equal_weights(net: Network) -> bool:
    """Say whether the weights differ only by rounding."""
    return bool(np.ptp(net.weight) <= 4 * EPS * np.abs(net.weight).max())


def phase_problem(net: Network) -> PhaseProblem:
    """Return the fastest form of the problem of following this network in K."""
    if net.n_nodes > STACKED_UP_TO and is_all_to_all(net) and not net.shift.any():
        problem = AllToAllProblem(net)
        # Far stronger lines would make some phases offsets from others than the ground.
        if problem.laplacian.to_phases.nnz == problem.laplacian.size:
            return problem
    return PhaseProblem(net)


class AllToAllProblem(PhaseProblem):
    """The unknowns, equations and metric of `PhaseProblem`. Here the ground is the last node."""

    def __init__(self, net: Network) -> None:
        super().__init__(net)
        laplacian, n = self.laplacian, net.n_nodes
        self._column = -laplacian.power / self.scale
        self._weights: Floats | None = None
        """W in the Laplacian's unit, in which equal weights are 1 and need no matrix."""
        if not has_equal_weights(net):
            place = np.argsort(np.append(laplacian.free_nodes, laplacian.ground))
            ends = place[net.source], place[net.target]
            self._weights = np.zeros((n, n))
            self._weights[ends] = self._weights[ends[::-1]] = laplacian.weight

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered systems one by one."""
        correction, tangent = np.full((2, *u.shape), np.nan)
        negative = np.zeros(len(u), dtype=np.int64)
        for row, theta in enumerate(_with_ground(u)):
            flow, factors = self._flow_and_factors(theta, margin=0.0)
            if factors:
                residual = flow + u[row, -1] * self._column
                correction[row], tangent[row] = factors.bordered(
                    self._column, border[row], residual
                )
                negative[row] = factors.negative

        def signature(rows: Ints) -> tuple[Array, Ints]:
            return np.copysign(1.0, tangent[rows, -1]) * (-1) ** negative[rows], negative[rows]

        return Linearization(correction, tangent, signature)

    def unstable(self, u: Floats, margin: float = 0.0) -> Ints:
        """Count the unstable directions, with every cosine lower by `margin`."""
        found = (self._flow_and_factors(theta, margin)[1] for theta in _with_ground(u))
        return np.array([f.negative if f else self.laplacian.size for f in found], dtype=np.int64)

    def mu(self, u: Floats) -> Floats:
        """Return 1/K."""
        return u[:, -1] / self.scale

    def apply_metric(self, vector: Floats) -> Floats:
        """Apply the metric of the edge angles, n·(θ − mean θ)."""
        theta = _with_ground(vector)
        applied = self.net.n_nodes * (theta - theta.mean(axis=1, keepdims=True))
        applied[:, -1] = vector[:, -1]
        return np.asarray(applied)

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row: Σ (θ_i − θ_j)² over the pairs is n² times the variance."""
        return np.asarray(
            np.hypot(self.net.n_nodes * _with_ground(vector).std(axis=1), vector[:, -1])
        )

    def largest_move(self, vector: Floats) -> Floats:
        """Return the largest change of an edge angle that each row of changes makes."""
        return np.asarray(np.ptp(_with_ground(vector), axis=1))

    def _boundaries(self, points: Points) -> tuple[Floats, Floats]:
        """Return the least cosine and its rate, from the two phases most nearly opposite."""
        cosine, slope = np.full((2, len(points), 1), np.nan)
        rates = _with_ground(points.tangent)
        for row, theta in enumerate(_with_ground(points.u) % (2 * np.pi)):
            order = np.argsort(theta)
            # Of the best pair, one is the first phase past the point opposite to the other.
            past = np.searchsorted(theta[order], (theta + np.pi) % (2 * np.pi))
            partner = order[past % len(order)]
            node = np.argmin(np.cos(theta - theta[partner]))
            angle, rate = (x[node] - x[partner[node]] for x in (theta, rates[row]))
            cosine[row], slope[row] = np.cos(angle), -np.sin(angle) * rate
        return cosine, slope

    def _flow_and_factors(self, theta: Floats, margin: float) -> tuple[Floats, Factors | None]:
        """Return F and the factors of L, both without the ground."""
        if not np.isfinite(theta).all():
            return theta[:-1], None
        # Measured from their mean direction, the phases of a cluster leave least rounding in F.
        theta = theta - np.angle(np.exp(1j * theta).sum())
        # A third column in U, which counts negatively, takes the margin off every cosine.
        unit = np.column_stack([np.cos(theta), np.sin(theta), np.ones(len(theta))])
        signed, weights = unit * [1.0, 1.0, -margin], self._weights
        field = unit.sum(axis=0) if weights is None else weights @ unit
        flow = unit[:, 1] * field[..., 0] - unit[:, 0] * field[..., 1]
        # The flows add up to zero. Their rounding errors would otherwise all fall on the ground.
        flow, diagonal = (flow - flow.mean())[:-1], np.vecdot(signed, field)[:-1]
        if weights is None:
            low_rank = _LowRankFactors(diagonal, unit[:-1], margin)
            return flow, Factors(low_rank, low_rank.negative)
        matrix = -signed[:-1] @ unit[:-1].T
        matrix *= weights[:-1, :-1]
        np.fill_diagonal(matrix, diagonal)
        dense = _regular_factors(matrix)
        return flow, Factors(dense, dense.negative)


class _LowRankFactors:
    """Solves (diag(D) − U S Uᵀ) x = b, where S = diag(1, 1, −margin).

    It is written as the larger system

        diag(D) x + V y = b,    Vᵀ x + sign(S) y = 0,    V = U √|S|.

    That has the same negative eigenvalues, and those of S. Each x_i is eliminated by its own
    equation unless D_i is small; those few stay with y in a dense core, which is pivoted.
    """

    def __init__(self, diagonal: Floats, unit: Floats, margin: float) -> None:
        signs = np.array([1.0, 1.0, -1.0 if margin > 0 else 1.0])
        self._coupling = unit * [1.0, 1.0, np.sqrt(abs(margin))]
        self._small = small = np.abs(diagonal) < SMALL_PIVOT
        self._inverse = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=~small)[:, None]
        corner = np.diag(signs) - self._coupling.T @ (self._inverse * self._coupling)
        kept = self._coupling[small]
        self._core = _regular_factors(
            np.block([[corner, kept.T], [kept, np.diag(diagonal[small])]])
        )
        self.negative = self._core.negative + int((self._inverse < 0).sum() - (signs < 0).sum())

    def solve(self, right: Floats) -> Floats:
        """Return x for some columns b."""
        reduced = np.vstack([-self._coupling.T @ (self._inverse * right), right[self._small]])
        y, kept = np.split(self._core.solve(reduced), [self._coupling.shape[1]])
        solution = self._inverse * (right - self._coupling @ y)
        solution[self._small] = kept
        return np.asarray(solution)


def _regular_factors(matrix: Floats) -> DenseFactors:
    """Decompose a symmetric matrix; an exactly singular one is moved by rounding error first."""
    factors = DenseFactors(matrix.T)
    if factors.singular:
        return DenseFactors(matrix + 8 * EPS * np.abs(matrix).max() * np.eye(len(matrix)))
    return factors


def _with_ground(u: Floats) -> Floats:
    """Return rows of phases, with the ground's zero in place of the parameter."""
    return np.concatenate([u[:, :-1], np.zeros((len(u), 1))], axis=1)
