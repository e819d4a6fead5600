"""The weighted Laplacian B diag(c) Bᵀ with one node held fixed, for many c at once."""

import numpy as np
from scipy import sparse

from contkur.arrays import Floats, Ints
from contkur.engine.linear import (
    Factors,
    diagonal_lu,
    factorize_on_diagonal,
    solve_stack,
    sparse_order,
)
from contkur.network.network import Network

# Stacks of dense matrices win up to this size, and for graphs that would fill in anyway.
DENSE_UP_TO = 100
DENSE_FROM_FILL = 0.05
# Batches are sized to hold about this many numbers in one array.
BATCH_NUMBERS = 2_000_000


class GroundedLaplacian:
    """The free phases of a network, in an order that keeps sparse factors sparse."""

    def __init__(self, net: Network) -> None:
        self.net, self.size = net, net.n_nodes - 1
        self.dense = net.n_nodes <= DENSE_UP_TO or net.n_edges > DENSE_FROM_FILL * self.size**2
        self.batch = max(1, BATCH_NUMBERS // (self.size**2 if self.dense else 8 * net.n_edges))
        model = net.model
        self.unit = float(np.median(model.strength[model.strength > 0]))
        self.weight = net.weight / self.unit
        """Weights in units of a typical one; powers go with them."""
        strength = abs(net.topology.incidence) @ (model.strength / self.unit)
        self.ground = int(np.argmax(strength)) if model.slack is None else model.slack
        self.free_nodes = np.delete(np.arange(net.n_nodes), self.ground)
        if not self.dense:
            pattern = net.topology.laplacian(np.ones(net.n_edges))[self.free_nodes][
                :, self.free_nodes
            ]
            self.free_nodes = self.free_nodes[sparse_order(pattern)]
        self.power = model.drive[self.free_nodes] / self.unit
        self._scaling = strength[self.free_nodes] ** -0.5
        self._gather = net.topology.incidence[self.free_nodes]
        self._spread = sparse.csr_array(self._gather.T)
        self._plan_assembly()
        self._majorant = diagonal_lu(self._sparse(model.strength / self.unit), ordered=True)

    def free(self, theta: Floats) -> Floats:
        """Return the free phases of rows of phases."""
        return theta[:, self.free_nodes] - theta[:, self.ground, None]

    def phases(self, free: Floats) -> Floats:
        """Return rows of phases, the first node's being zero."""
        theta = np.zeros((len(free), self.size + 1))
        theta[:, self.free_nodes] = free
        return theta - theta[:, :1]

    def differences(self, free: Floats) -> Floats:
        """Return θ_source − θ_target for every edge."""
        return np.asarray((self._spread @ free.T).T)

    def outflow(self, flow: Floats) -> Floats:
        """Return the net flow out of every free node."""
        return np.asarray((self._gather @ flow.T).T)

    def relax(self, imbalance: Floats) -> Floats:
        """Solve with each edge's `strength`, which is at least as stiff as any state."""
        return np.asarray(self._majorant.solve(imbalance.T).T)

    def stack(self, stiffness: Floats, size: int) -> Floats:
        """Return dense matrices, in the upper left corner of a stack of the given size."""
        matrices = np.zeros((len(stiffness), size, size))
        matrices[:, self._rows, self._columns] = (self._assemble @ stiffness.T).T
        return matrices

    def factors(self, stiffness: Floats) -> Factors | None:
        """Decompose one sparse matrix."""
        return factorize_on_diagonal(self._sparse(stiffness), ordered=True)

    def solve(self, stiffness: Floats, right: Floats) -> Floats:
        """Solve one system for each row; NaN where it is singular."""
        if self.dense:
            return solve_stack(self.stack(stiffness, self.size), right[..., None])[..., 0]
        solution = np.full_like(right, np.nan)
        for row, values in enumerate(stiffness):
            if factors := self.factors(values):
                solution[row] = factors.lu.solve(right[row])
        return solution

    def negative(self, stiffness: Floats) -> Ints:
        """Count the negative eigenvalues for each row."""
        if self.dense:
            # Scaling keeps the signs, and lets weak lines count beside strong ones.
            matrices = np.nan_to_num(self.stack(stiffness, self.size))
            matrices *= np.outer(self._scaling, self._scaling)
            return np.asarray(np.count_nonzero(np.linalg.eigvalsh(matrices) < 0, axis=1))
        found = map(self.factors, stiffness)
        return np.array([f.negative if f else self.size for f in found], dtype=np.int64)

    def _sparse(self, stiffness: Floats) -> sparse.csc_array:
        """Refill the one sparse matrix, which is cheaper than making another."""
        self._matrix.data = self._assemble @ stiffness
        return self._matrix

    def _plan_assembly(self) -> None:
        """Find the matrix that takes edge values to the entries, in column order."""
        position = np.full(self.size + 1, -1)
        position[self.free_nodes] = np.arange(self.size)
        source, target = position[self.net.source], position[self.net.target]
        rows = np.concatenate([source, target, source, target])
        columns = np.concatenate([source, target, target, source])
        inside = (rows >= 0) & (columns >= 0)
        keys, entry = np.unique((columns * self.size + rows)[inside], return_inverse=True)
        sign = np.repeat([1.0, 1.0, -1.0, -1.0], len(source))[inside]
        edge = np.tile(np.arange(len(source)), 4)[inside]
        self._assemble = sparse.csr_array((sign, (entry, edge)), shape=(len(keys), len(source)))
        self._columns, self._rows = (part.astype(np.int32) for part in np.divmod(keys, self.size))
        starts = np.searchsorted(self._columns, np.arange(self.size + 1))
        pattern = np.ones(len(keys)), self._rows, starts.astype(np.int32)
        self._matrix = sparse.csc_array(pattern, shape=(self.size, self.size))
