"""The weighted Laplacian B diag(c) Bᵀ with one node held fixed, for many c at once."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from contkur.arrays import Floats, Ints
from contkur.engine.linear import Factors, diagonal_lu, solve_stack, sparse_order
from contkur.network.assembly import Assembly
from contkur.network.coordinates import phase_matrix, reference_nodes
from contkur.network.elimination import DenseFactors, Elimination
from contkur.network.network import Network
from contkur.network.row_map import RowMap

# Stacks of dense matrices win up to this size.
STACKED_UP_TO = 100
# Graphs with this share of all possible edges would fill in anyway.
DENSE_FROM_FILL = 0.05
# Batches are sized to hold about this many numbers in one array.
BATCH_NUMBERS = 2_000_000
# Up to this size, a product with the inverse is the fastest way to solve for many rows.
INVERTED_UP_TO = 200


class GroundedLaplacian:
    """The n − 1 free phases of a network, and the Laplacian that acts on them.

    The free phases are offsets between nodes (see `coordinates`), in an order that keeps sparse
    factors sparse. Weights and powers are in units of a typical weight, `unit`.
    """

    def __init__(self, net: Network) -> None:
        model, incidence = net.model, net.topology.incidence
        self.net, self.size = net, net.n_nodes - 1
        self.stacked = net.n_nodes <= STACKED_UP_TO
        """Whether symmetric systems are best solved together, as a `stack`."""
        self.dense = self.stacked or net.n_edges > DENSE_FROM_FILL * self.size**2
        self.batch = max(1, BATCH_NUMBERS // (self.size**2 if self.dense else 8 * net.n_edges))
        self.unit = float(np.median(model.strength[model.strength > 0]))
        self.weight = net.weight / self.unit
        self.strength = strength = model.strength / self.unit
        strongest = int(np.argmax(abs(incidence) @ strength))
        self.ground = strongest if model.slack is None else model.slack

        self._reference = reference_nodes(net.topology, strength, self.ground)
        to_phases = phase_matrix(self._reference, self.ground)
        to_angles = sparse.csr_array(incidence.T @ to_phases)
        to_angles.eliminate_zeros()
        self.free_nodes = np.delete(np.arange(net.n_nodes), self.ground)
        if not self.dense:
            pattern = to_angles[:, self.free_nodes]
            self.free_nodes = self.free_nodes[sparse_order(abs(pattern).T @ abs(pattern))]
        self.to_phases, self.to_angles = (m[:, self.free_nodes] for m in (to_phases, to_angles))
        self._phases, self._from_nodes = (
            RowMap(self.to_phases),
            RowMap(self.to_phases.T / self.unit),
        )
        self._angles, self._from_edges = RowMap(self.to_angles), RowMap(self.to_angles.T)

        self.power = self.reduce(model.drive[None])[0]
        # A large dense graph may never need `matrix`, whose tables would take much memory.
        once = self.dense and not self.stacked
        majorant = (self.to_angles.T * strength) @ self.to_angles if once else self.matrix(strength)
        self.diagonal = majorant.diagonal()
        """The strength of the edges that each free phase moves."""
        self._relax = _solver_for_rows(majorant, dense=self.dense)

    def free(self, theta: Floats) -> Floats:
        """Return the free phases of rows of phases."""
        return theta[:, self.free_nodes] - theta[:, self._reference[self.free_nodes]]

    def phases(self, free: Floats) -> Floats:
        """Return rows of phases, the first node's being zero."""
        theta = self._phases(free)
        return np.asarray(theta - theta[:, :1])

    def reduce(self, power: Floats) -> Floats:
        """Return, from rows of powers at the nodes, those that act on the free phases."""
        return self._from_nodes(power)

    def differences(self, free: Floats) -> Floats:
        """Return θ_source − θ_target for every edge."""
        return self._angles(free)

    def outflow(self, flow: Floats) -> Floats:
        """Return the net flow that acts on each free phase."""
        return self._from_edges(flow)

    def relax(self, imbalance: Floats) -> Floats:
        """Solve with each edge's `strength`, which is at least as stiff as any state."""
        return self._relax(imbalance)

    def stack(self, stiffness: Floats, size: int) -> Floats:
        """Return dense matrices, in the upper left corner of a stack of the given size."""
        return self._assembly.dense(stiffness, size)

    def matrix(self, stiffness: Floats) -> sparse.csc_array:
        """Return one sparse matrix; the next call overwrites it."""
        return self._assembly.refilled(stiffness)

    def factors(self, stiffness: Floats) -> Factors | None:
        """Decompose one matrix."""
        return self._elimination.factors(self.matrix(stiffness))

    def solve(self, stiffness: Floats, right: Floats) -> Floats:
        """Solve one system for each row; NaN where it is singular."""
        if self.stacked:
            return solve_stack(self.stack(stiffness, self.size), right[..., None])[..., 0]
        solution = np.full_like(right, np.nan)
        for row, values in enumerate(stiffness):
            if factors := self.factors(values):
                solution[row] = factors.lu.solve(right[row])
        return solution

    def negative(self, stiffness: Floats) -> Ints:
        """Count the negative eigenvalues for each row."""
        if self.stacked:
            matrices = self.stack(stiffness, self.size) * self._scaling
            return np.array([DenseFactors(matrix).negative for matrix in matrices], dtype=np.int64)
        found = map(self.factors, stiffness)
        return np.array([f.negative if f else self.size for f in found], dtype=np.int64)

    @cached_property
    def _scaling(self) -> Floats:
        """Keeps the signs of the eigenvalues, and lets weak lines count beside strong ones."""
        return np.asarray(np.outer(self.diagonal, self.diagonal) ** -0.5)

    @cached_property
    def _assembly(self) -> Assembly:
        return Assembly(self.to_angles, self.to_angles)

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self.matrix(self.strength))


def _solver_for_rows(matrix: sparse.sparray, *, dense: bool) -> Callable[[Floats], Floats]:
    """Return the function that solves with one definite matrix, for many rows at once."""
    size = matrix.shape[0]
    if size <= INVERTED_UP_TO:
        return DenseFactors(matrix.toarray()).solve(np.eye(size)).__rmatmul__
    factors = DenseFactors(matrix.toarray()) if dense else diagonal_lu(matrix, ordered=True)
    return lambda rows: np.asarray(factors.solve(rows.T).T)
