"""The Jacobian of a model that is not symmetric, in the free phases and the frequency.

Without symmetry the flows need not add up to zero, so all n equations F + a·ω − μP = 0 count,
and the frequency ω = μΩ·Σd is the n-th unknown. Their matrix is A = [∂F/∂θ_free, a].
"""

import numpy as np
from scipy import sparse

from contkur.arrays import Floats
from contkur.engine.linear import Factors, factorize_on_diagonal
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds


class LockedJacobian:
    """Assembles A, with rows in the `order` of the free nodes and then the grounded one."""

    def __init__(self, laplacian: GroundedLaplacian) -> None:
        net, self.unit = laplacian.net, laplacian.unit
        self.order = np.append(laplacian.free_nodes, laplacian.ground)
        self.size, position = net.n_nodes, np.argsort(self.order)
        source, target = position[net.source], position[net.target]
        # The slope at an end adds to that node's diagonal, and subtracts at the other end's column.
        rows = np.concatenate([source, target, source, target])
        columns = np.concatenate([source, target, target, source])
        self._free_column = columns < self.size - 1
        self._rows, self._columns = rows[self._free_column], columns[self._free_column]

    def dense(self, slopes: AtEnds, share: Floats, size: int) -> Floats:
        """Return A for rows of slopes, in the upper left corner of a stack of the given size."""
        matrices = np.zeros((len(slopes.source), size, size))
        state = np.arange(len(matrices))[:, None]
        np.add.at(matrices, (state, self._rows, self._columns), self._entries(slopes))
        matrices[:, : self.size, self.size - 1] = share[self.order]
        return matrices

    def factors(self, slopes: AtEnds, share: Floats) -> Factors | None:
        """Decompose the sparse A of one state."""
        last = share[self.order]
        filled = np.flatnonzero(last)
        rows = np.concatenate([self._rows, filled])
        columns = np.concatenate([self._columns, np.full(len(filled), self.size - 1)])
        entries = np.concatenate([self._entries(slopes), last[filled]])
        matrix = sparse.csc_array((entries, (rows, columns)), shape=(self.size, self.size))
        return factorize_on_diagonal(matrix, ordered=True)

    def _entries(self, slopes: AtEnds) -> Floats:
        both = np.concatenate(slopes, axis=-1) / self.unit
        return np.concatenate([both, -both], axis=-1)[..., self._free_column]
