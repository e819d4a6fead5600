"""The network and its equations."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from contkur.arrays import Array, Floats, Ints, positive_number, real_array, real_vector, wrap
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.cycles import CycleBasis, short_cycles


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A connected network of phase oscillators.

    The model is ``dθ_i/dt = P_i − K Σ_j w_ij sin(θ_i − θ_j − α_ij)``. Build one with
    `ring`, `from_networkx` or `read_network`, which check their input; it cannot be
    changed afterwards.

    Attributes
    ----------
    nodes : ndarray
        The node labels. Every array over nodes is in this order.
    source, target : ndarray of int
        The two ends of each edge, as positions in `nodes`.
    power : ndarray
        P for each node, with the mean removed.
    weight, shift : ndarray
        w and α (radians, from source to target) for each edge.
    frequency : float
        The mean that was removed from P: the common frequency of every locked state.
    """

    nodes: Array
    source: Ints
    target: Ints
    power: Floats
    weight: Floats
    shift: Floats
    frequency: float = 0.0
    # A saved result brings its own cycles, so that its winding numbers keep their meaning.
    _saved_basis: CycleBasis | None = field(default=None)

    def __post_init__(self) -> None:
        for array in (self.nodes, self.source, self.target, self.power, self.weight, self.shift):
            array.flags.writeable = False

    def __repr__(self) -> str:
        counts = {"node": self.n_nodes, "edge": self.n_edges, "loop": self.n_loops}
        listed = ", ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        return f"<Network: {listed}>"

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.power)

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return len(self.weight)

    @property
    def n_loops(self) -> int:
        """The number of independent cycles."""
        return self.n_edges - self.n_nodes + 1

    @property
    def edges(self) -> Array:
        """The labels of each edge's source and target, of shape (edges, 2)."""
        return self.nodes[np.column_stack([self.source, self.target])]

    @property
    def cycles(self) -> list[Array]:
        """The cycles that winding numbers refer to, each as its node labels in order."""
        basis = self._basis
        tails = np.where(basis.sign > 0, self.source[basis.edge], self.target[basis.edge])
        return np.split(self.nodes[tails], np.cumsum(basis.length))[:-1]

    def angles(self, theta: ArrayLike) -> Floats:
        """Return the edge angles ``θ_source − θ_target − α``, wrapped to (−π, π].

        Parameters
        ----------
        theta : array_like, shape (..., nodes)
            Phases in radians.

        Returns
        -------
        ndarray, shape (..., edges)
        """
        phases = real_array(theta, "theta")
        if phases.shape[-1:] != (self.n_nodes,):
            raise InputError(f"theta has shape {phases.shape}, but there are {self.n_nodes} nodes")
        return wrap(phases[..., self.source] - phases[..., self.target] - self.shift)

    def winding(self, theta: ArrayLike) -> Ints:
        """Return the winding number of each of `cycles`.

        Parameters
        ----------
        theta : array_like, shape (nodes,) or (states, nodes)
            Phases in radians.

        Returns
        -------
        ndarray of int, shape (cycles,) or (states, cycles)
        """
        turns = (self._cycle_matrix @ (self.angles(theta) + self.shift).T).T / (2 * np.pi)
        return np.asarray(np.rint(turns), dtype=np.int64)

    def velocity(self, theta: ArrayLike, K: float) -> Floats:
        """Return dθ/dt in the frame that rotates at `frequency`. It is zero at a state.

        Parameters
        ----------
        theta : array_like, shape (nodes,) or (states, nodes)
            Phases in radians.
        K : float
            The coupling.

        Returns
        -------
        ndarray, of the shape of `theta`
        """
        flow = positive_number(K, "K") * self.weight * np.sin(self.angles(theta))
        return np.asarray(self.power - (self._incidence @ flow.T).T)

    def stability_matrix(self, theta: ArrayLike, K: float, *, dense: bool = True) -> Any:
        """Return the Jacobian of `velocity`, ``M = −K·B diag(w cos Δ) Bᵀ``.

        Parameters
        ----------
        theta : array_like, shape (nodes,)
            Phases in radians.
        K : float
            The coupling.
        dense : bool, optional
            Pass False for a sparse matrix, as a large network needs.

        Returns
        -------
        ndarray or scipy.sparse.csr_array, shape (nodes, nodes)
        """
        angle = self.angles(real_vector(theta, "theta", self.n_nodes))
        if dense:
            check_result_size(self.n_nodes**2, "a dense stability matrix", "pass dense=False")
        matrix = -positive_number(K, "K") * self._laplacian(self.weight * np.cos(angle))
        return matrix.toarray() if dense else matrix

    def _laplacian(self, conductance: Floats) -> sparse.csr_array:
        return sparse.csr_array((self._incidence * conductance) @ self._incidence.T)

    @cached_property
    def _incidence(self) -> sparse.csr_array:
        edge = np.arange(self.n_edges)
        entries = np.repeat([1.0, -1.0], self.n_edges)
        where = np.concatenate([self.source, self.target]), np.concatenate([edge, edge])
        return sparse.csr_array((entries, where), shape=(self.n_nodes, self.n_edges))

    @cached_property
    def _basis(self) -> CycleBasis:
        return self._saved_basis or short_cycles(self.n_nodes, self.source, self.target)

    @cached_property
    def _cycle_matrix(self) -> sparse.csr_array:
        return self._basis.matrix(self.n_edges)
