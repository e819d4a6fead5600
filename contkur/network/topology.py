"""Which nodes the edges join: the matrices and cycles that no weight or power changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from contkur.arrays import Floats, Ints
from contkur.network.cycles import CycleBasis, short_cycles
from contkur.network.row_map import RowMap


@dataclass(frozen=True, eq=False)
class Topology:
    """A connected graph. Networks that differ only in their values share one."""

    n_nodes: int
    source: Ints
    target: Ints
    given_basis: CycleBasis | None = None
    """A saved result brings its own cycles, so that its winding numbers keep their meaning."""

    @cached_property
    def basis(self) -> CycleBasis:
        """The cycles that winding numbers refer to."""
        return self.given_basis or short_cycles(self.n_nodes, self.source, self.target)

    @cached_property
    def cycle_matrix(self) -> sparse.csr_array:
        """Of shape (cycles, edges): +1 where a cycle runs with an edge, −1 against it."""
        return self.basis.matrix(len(self.source))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """B, of shape (nodes, edges): +1 at each edge's source, −1 at its target."""
        edge = np.arange(len(self.source))
        entries = np.repeat([1.0, -1.0], len(edge))
        where = np.concatenate([self.source, self.target]), np.concatenate([edge, edge])
        return sparse.csr_array((entries, where), shape=(self.n_nodes, len(edge)))

    @cached_property
    def ends(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The matrices that add up edge values at the sources, and at the targets."""
        return self.incidence.maximum(0), (-self.incidence).maximum(0)

    @cached_property
    def net_outflow(self) -> RowMap:
        """B applied to rows of flows on the edges."""
        return RowMap(self.incidence)

    def laplacian(self, stiffness: Floats) -> sparse.csr_array:
        """Return B diag(stiffness) Bᵀ."""
        return sparse.csr_array((self.incidence * stiffness) @ self.incidence.T)
