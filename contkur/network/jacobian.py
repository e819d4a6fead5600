"""The Jacobian of a model that is not symmetric, in the free phases and the frequency.

Without symmetry the flows need not add up to zero, so all n equations F + a·ω − μP = 0 count,
and the frequency ω = μΩ·Σd is the n-th unknown. Their matrix is A = [∂F/∂θ_free, a].
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from contkur.arrays import Floats
from contkur.engine.linear import Factors, factorize_on_diagonal
from contkur.network.assembly import Assembly
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds


class LockedJacobian:
    """Assembles A. Its rows are the equations of the free phases, and then the grounded node's."""

    def __init__(self, laplacian: GroundedLaplacian) -> None:
        self.laplacian, n = laplacian, laplacian.net.n_nodes
        grounded = sparse.csr_array(([1.0], ([laplacian.ground], [0])), shape=(n, 1))
        to_rows = sparse.hstack([laplacian.to_phases, grounded], format="csr")
        self._from_nodes = sparse.csr_array(to_rows.T / laplacian.unit)
        # The values are the slopes at the sources, those at the targets, and the shares a.
        at_source, at_target = laplacian.net.topology.ends
        sharing = np.arange(n) if laplacian.net.model.slack is None else [laplacian.ground]
        left = sparse.vstack([at_source.T @ to_rows, -at_target.T @ to_rows, to_rows[sharing]])
        by_phase = sparse.vstack([laplacian.to_angles, laplacian.to_angles])
        right = sparse.block_diag([by_phase, np.ones((len(sharing), 1))], format="csr")
        self._sharing, self._assembly = sharing, Assembly(sparse.csr_array(left), right)

    def reduce(self, power: Floats) -> Floats:
        """Return the right-hand sides for powers at the nodes, one set or rows of them."""
        return np.asarray((self._from_nodes @ power.T).T)

    def dense(self, slopes: AtEnds, share: Floats, size: int) -> Floats:
        """Return A for rows of slopes, in the upper left corner of a stack of the given size."""
        return self._assembly.dense(self._values(slopes, share), size)

    def by_free_phases(self, slopes: AtEnds) -> Floats:
        """Return ∂F/∂θ_free for rows of slopes, of shape (rows, nodes, free phases)."""
        values = np.concatenate(slopes, axis=1)
        return self._by_node.dense(values, self._by_node.size)[..., :-1]

    @cached_property
    def _by_node(self) -> Assembly:
        at_source, at_target = self.laplacian.net.topology.ends
        by_phase = sparse.vstack([self.laplacian.to_angles] * 2, format="csr")
        return Assembly(sparse.vstack([at_source.T, -at_target.T], format="csr"), by_phase)

    def matrix(self, slopes: AtEnds, share: Floats) -> sparse.csc_array:
        """Return the sparse A of one state. The next call overwrites it."""
        return self._assembly.refilled(self._values(slopes, share))

    def factors(self, slopes: AtEnds, share: Floats) -> Factors | None:
        """Decompose the sparse A of one state."""
        return factorize_on_diagonal(self.matrix(slopes, share), ordered=True)

    def _values(self, slopes: AtEnds, share: Floats) -> Floats:
        shares = np.broadcast_to(
            share[self._sharing], (*slopes.source.shape[:-1], len(self._sharing))
        )
        return np.concatenate([*(slope / self.laplacian.unit for slope in slopes), shares], axis=-1)
