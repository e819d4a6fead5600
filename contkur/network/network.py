"""The network: its checked data, and what a user can ask of it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import (
    Array,
    Bools,
    Floats,
    Ints,
    one_or_each,
    positive_number,
    real_array,
    real_vector,
    wrap,
)
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.assumptions import Assumptions
from contkur.network.checks import (
    centred_power,
    check_connected,
    check_rates,
    checked_damping,
    checked_weight,
)
from contkur.network.cycles import CycleBasis
from contkur.network.interaction import SINE, Interaction, fit_interaction
from contkur.network.model import Model
from contkur.network.node_order import in_node_order
from contkur.network.topology import Topology

# The terms of the swing equation that the plain model lacks, but for the interaction.
EDGE_TERMS = ("conductance", "lag")
NODE_TERMS = ("shunt", "inertia", "damping")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A connected network of phase oscillators.

    The model is ``dθ_i/dt = P_i − K Σ_j w_ij sin(θ_i − θ_j − α_ij)``, or after `replace` the
    whole swing equation. Build one with `ring`, `from_networkx` or `read_network`, which check
    their input; it cannot be changed afterwards.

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
        The mean that was removed from P: in the model above, the frequency of every locked state.
    conductance, lag, shunt, inertia, damping, interaction
        The other terms of the swing equation; see `replace`.
    """

    nodes: Array
    source: Ints
    target: Ints
    power: Floats
    weight: Floats
    shift: Floats
    frequency: float = 0.0
    _topology: Topology | None = None
    _: KW_ONLY
    conductance: Floats = field(default_factory=lambda: np.zeros(()))
    lag: Floats = field(default_factory=lambda: np.zeros(()))
    shunt: Floats = field(default_factory=lambda: np.zeros(()))
    inertia: Floats = field(default_factory=lambda: np.zeros(()))
    damping: Floats = field(default_factory=lambda: np.ones(()))
    interaction: Interaction = SINE
    assumptions: Assumptions = field(default_factory=Assumptions)

    def __post_init__(self) -> None:
        for array in (self.nodes, self.source, self.target, self.power, self.weight, self.shift):
            array.flags.writeable = False
        # These views are read-only, and a default takes no memory.
        for names, size in (EDGE_TERMS, self.n_edges), (NODE_TERMS, self.n_nodes):
            for name in names:
                values = np.asarray(getattr(self, name))
                if values.shape != (size,) or values.flags.writeable:
                    object.__setattr__(self, name, np.broadcast_to(values, size))

    def __repr__(self) -> str:
        counts = {"node": self.n_nodes, "edge": self.n_edges, "loop": self.n_loops}
        listed = ", ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        terms = f"; with {', '.join(self.terms)}" if self.terms else ""
        return f"<Network: {listed}{terms}>"

    def replace(
        self,
        *,
        power: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        shift: ArrayLike | None = None,
        conductance: ArrayLike | None = None,
        shunt: ArrayLike | None = None,
        lag: ArrayLike | None = None,
        interaction: Callable[[Any], Any] | None = None,
        inertia: ArrayLike | None = None,
        damping: ArrayLike | None = None,
    ) -> Network:
        """Return a copy with other values in the swing equation, on the same nodes and edges.

        With ``Δ = θ_i − θ_j − α_ij``, the equation of node i is::

            m θ̈ + d θ̇ = P − K [ s + Σ_j ( w h(Δ + β) + g (1 − cos Δ) ) ]

        Each array is one number for all, or one for each in the order of `nodes` or `edges`. A
        pandas or xarray object whose labels are the nodes is read by label.

        Parameters
        ----------
        power : array_like, optional
            P for each node, mean included: the present one is ``net.power + net.frequency``.
        weight, shift : array_like, optional
            w and α for each edge. A weight of zero takes a line out of service.
        conductance : array_like, optional
            g for each edge: its ohmic losses. 0 in a new network.
        shunt : array_like, optional
            s for each node. 0 in a new network.
        lag : array_like, optional
            The Kuramoto–Sakaguchi lag β of each edge, in radians. Unlike α, it is the same seen
            from both ends. 0 in a new network.
        interaction : callable, optional
            h, any smooth 2π-periodic function; it is kept as a Fourier series. sin in a new
            network.
        inertia, damping : array_like, optional
            m and d for each node; 0 and 1 in a new network. An infinite damping holds the phase
            of one node, the slack.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If an array has the wrong length, inertia or damping is negative, a node has
            neither, h is not smooth and periodic, or weights of zero split the network.

        Examples
        --------
        >>> import contkur as ck
        >>> ck.ring([1.0, -0.3, -0.7]).replace(conductance=0.1, inertia=2)
        <Network: 3 nodes, 3 edges, 1 loop; with conductance, inertia>
        """
        nodes, edges = self.n_nodes, self.n_edges
        power, shunt, inertia, damping = (
            in_node_order(values, self.nodes) for values in (power, shunt, inertia, damping)
        )
        new: dict[str, Any] = {}
        if power is not None:
            new["power"], new["frequency"] = centred_power(one_or_each(power, "power", nodes))
            new["assumptions"] = self.assumptions.for_other_powers()
        for name, values, count in (
            ("weight", weight, edges),
            ("conductance", conductance, edges),
            ("shunt", shunt, nodes),
        ):
            if values is not None:
                new[name] = checked_weight(values, count, name)
        for name, values, count in (
            ("shift", shift, edges),
            ("lag", lag, edges),
            ("inertia", inertia, nodes),
        ):
            if values is not None:
                new[name] = one_or_each(values, name, count)
        if damping is not None:
            new["damping"] = checked_damping(damping, nodes)
        if interaction is not None:
            new["interaction"] = fit_interaction(interaction)
        net = dataclasses.replace(self, _topology=self.topology, **new)
        if new.keys() & {"inertia", "damping"}:
            check_rates(net.nodes, net.inertia, net.damping)
        if not (live := net.in_service).all():
            check_connected(net.nodes, net.source[live], net.target[live])
        return net

    def restricted(self, edges: Ints, basis: CycleBasis | None = None) -> Network:
        """Return the part made of some edges and their ends, with every term.

        :meta private:
        """
        kept, ends = np.unique([self.source[edges], self.target[edges]], return_inverse=True)
        source, target = ends.reshape(2, -1).astype(np.int64)
        part = {name: getattr(self, name)[edges] for name in ("weight", "shift", *EDGE_TERMS)}
        part |= {name: getattr(self, name)[kept] for name in ("nodes", "power", *NODE_TERMS)}
        topology = Topology(len(kept), source, target, basis)
        return dataclasses.replace(self, source=source, target=target, _topology=topology, **part)

    @cached_property
    def topology(self) -> Topology:
        """The graph's matrices and cycles, for use inside the package.

        :meta private:
        """
        return self._topology or Topology(self.n_nodes, self.source, self.target)

    @cached_property
    def model(self) -> Model:
        """The equations, for use inside the package.

        :meta private:
        """
        return Model(**{term.name: getattr(self, term.name) for term in dataclasses.fields(Model)})

    @property
    def terms(self) -> list[str]:
        """The keywords of `replace` by which this network differs from the plain model."""
        present = {name: getattr(self, name).any() for name in (*EDGE_TERMS, *NODE_TERMS)}
        present |= {"damping": (self.damping != 1).any()}
        present |= {"interaction": not self.interaction.is_sine}
        return [name for name in present if present[name]]

    @property
    def in_service(self) -> Bools:
        """Which edges carry anything: all but those that `replace` has set to zero."""
        return np.asarray((self.weight != 0) | (self.conductance != 0))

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
        basis = self.topology.basis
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
        return wrap(self.model.differences(phases))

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
        turns = (self.topology.cycle_matrix @ (self.angles(theta) + self.shift).T).T / (2 * np.pi)
        return np.asarray(np.rint(turns), dtype=np.int64)

    def velocity(self, theta: ArrayLike, K: float) -> Floats:
        """Return dθ/dt in the frame that rotates at `frequency`. It is zero at a state.

        In the swing equation this is the power left over at each node, ``P − dΩ − K F(θ)``,
        with the Ω that makes it add up to zero.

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
        return self.model.drive - positive_number(K, "K") * self.model.outflow(self.angles(theta))

    def stability_matrix(self, theta: ArrayLike, K: float, *, dense: bool = True) -> Any:
        """Return the Jacobian of `velocity`, ``M = −K·B diag(w cos Δ) Bᵀ``.

        In the swing equation this is ``−K ∂F/∂θ``: small changes x obey ``m ẍ + d ẋ = M x``.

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
        matrix = -positive_number(K, "K") * self.model.jacobian(self.model.slopes(angle))
        return matrix.toarray() if dense else matrix
