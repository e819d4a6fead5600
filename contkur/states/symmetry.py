"""The symmetries of a network, each of which turns a stable state into another.

A symmetry is θ'_i = s·θ_π(i) + g_i. The automorphism π keeps every term of the model, the sign
s = −1 gives the mirror image, and the gauge g makes up for the shifts:

    g_i − g_j = α_ij − s·α_π(i)π(j)   (mod 2π)   on every edge.

The mirror image reverses every flow, so it needs a symmetric model and P_π(i) = −P_i.
"""

from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import Floats, Ints, wrap
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.states.automorphisms import ColouredGraph, orbits, random_products
from contkur.states.descent import SAME, is_new

# Values that differ by less than this share are equal, and so are shifts within this many radians.
EQUAL_VALUES, EQUAL_SHIFTS = 1e-12, 1e-10
# How many random elements of the group are kept for making trials, and tried as a rotation.
SAMPLED, TRIED_AS_ROTATION = 48, 400
# If the flux rules out a generator, this many of the sampled elements stand in for it.
STAND_INS = 12
# States are told apart by one generic sum over their phases, rounded to this many decimals.
KEY_DECIMALS = 5


class Symmetry(NamedTuple):
    """The map θ'_i = sign·θ[nodes[i]] + gauge[i]."""

    nodes: Ints
    sign: int
    gauge: Floats

    def __call__(self, theta: Floats) -> Floats:
        """Return the images of phases of shape (..., nodes)."""
        return self.sign * theta[..., self.nodes] + self.gauge


class Symmetries:
    """The symmetries that are cheap to find, of any model. `unloaded` gives those at K = ∞."""

    def __init__(self, net: Network, *, unloaded: bool = False) -> None:
        self.net, model, live = net, net.model, net.in_service
        self._source, self._target = net.source[live], net.target[live]
        # With the sine, a negative weight is a positive one with its angle turned by π.
        turned = (net.weight < 0) & model.is_plain
        self._shift = (net.shift + np.pi * turned)[live]
        terms = np.where(turned, -net.weight, net.weight), net.conductance, net.lag
        self._edge_colour = _combined([_classes(term[live]) for term in terms])
        drive = np.zeros(net.n_nodes) if unloaded else model.drive
        # Both signs are coloured together, so that their colours can be compared.
        noise = np.abs(drive).max() + abs(net.frequency)
        odd = [_classes(np.r_[drive, -drive], noise), _classes(np.r_[net.shunt, -net.shunt])]
        rates = () if model.is_symmetric else (net.inertia, model.damping_share)
        colours = _combined(odd + [np.tile(_classes(rate), 2) for rate in rates])
        self._node_colour = dict(zip((1, -1), np.split(colours, 2), strict=True))
        self._signs = (1, -1) if model.is_symmetric else (1,)

    @cached_property
    def generators(self) -> list[Symmetry]:
        """Symmetries whose products give all that were found; first the mirror image, if any."""
        lifted = [self._lifted(nodes) for nodes in self._automorphisms]
        stand_ins = [] if all(lifted) else self.sample[:STAND_INS]
        return [*self._mirror, *(each[0] for each in lifted if each), *stand_ins]

    @cached_property
    def sample(self) -> list[Symmetry]:
        """Symmetries from all over the group."""
        products = islice(random_products(self._automorphisms, 2 * SAMPLED), SAMPLED, None)
        distinct = {nodes.tobytes(): nodes for nodes in products}.values()
        return self._mirror + [each for nodes in distinct for each in self._lifted(nodes)]

    @cached_property
    def rotation(self) -> Symmetry | None:
        """A symmetry that takes one node through all the others: that of a circulant graph."""
        n = self.net.n_nodes
        candidates = [np.roll(np.arange(n), -1)]
        transitive = not orbits(self._automorphisms, n).any()
        products = random_products(self._automorphisms, TRIED_AS_ROTATION * transitive)
        for nodes in chain(candidates, products):
            if not orbits([nodes], n).any() and (found := self._with_gauge(nodes, 1)):
                return found
        return None

    def closed(self, problem: PhaseProblem, u: Floats, capacity: int) -> Floats:
        """Return states at one K, each followed by its images, until there are over `capacity`."""
        if not (len(u) and self.generators):
            return u[: capacity + 1]
        mix = np.random.default_rng(0).standard_normal(self.net.n_nodes)
        keys: set[complex] = set()
        listed: list[Floats] = []

        def add(theta: Floats) -> None:
            key = complex(np.round(mix @ np.exp(1j * (theta - theta[0])), KEY_DECIMALS))
            if key not in keys:
                keys.add(key)
                listed.append(wrap(theta))
                # Side by side, a state and its mirror image are seldom parted by a cap.
                for mirror in self._mirror:
                    add(mirror(theta))

        done = 0
        for theta in problem.phases(u):
            add(theta)
            while done < len(listed) <= capacity:
                for symmetry in self.generators:
                    add(symmetry(listed[done]))
                done += 1
            if len(listed) > capacity:
                break
        images = np.column_stack(
            [problem.laplacian.free(np.array(listed)), u[[0] * len(listed), -1]]
        )
        return images[is_new(problem, images, u[:0], SAME)]

    @cached_property
    def _automorphisms(self) -> list[Ints]:
        """Generators of the maps that keep the powers or reverse them, whatever the flux."""
        colour, reversed_colour = self._node_colour[1], self._node_colour[-1]
        graph = ColouredGraph(self._source, self._target, self._edge_colour, colour)
        may_reverse = -1 in self._signs and not np.array_equal(colour, reversed_colour)
        reversal = graph.map_onto(reversed_colour) if may_reverse else None
        return graph.generators() + ([] if reversal is None else [reversal])

    @cached_property
    def _mirror(self) -> list[Symmetry]:
        """The mirror image that leaves every node in place, if it is a symmetry."""
        return [each for each in self._lifted(np.arange(self.net.n_nodes)) if each.sign < 0]

    def _lifted(self, nodes: Ints) -> list[Symmetry]:
        """Return the symmetries that move the nodes in this way: none, one or two."""
        return [found for sign in self._signs if (found := self._with_gauge(nodes, sign))]

    @cached_property
    def _couplings(self) -> sparse.csr_array:
        """The Hermitian matrix M_ij = c·exp(iα_ij), with a generic c for each colour of edge."""
        size = np.random.default_rng(0).uniform(1, 2, self._edge_colour.max() + 1)
        entries = size[self._edge_colour] * np.exp(1j * self._shift)
        shape = (self.net.n_nodes,) * 2
        one_way = sparse.csr_array((entries, (self._source, self._target)), shape=shape)
        return sparse.csr_array(one_way + one_way.conj().T)

    def _with_gauge(self, nodes: Ints, sign: int) -> Symmetry | None:
        """Fix the gauge along a spanning tree, and see whether it then fits every edge."""
        if not np.array_equal(self._node_colour[sign][nodes], self._node_colour[1]):
            return None
        couplings, gauge = self._couplings, np.zeros(len(nodes))
        moved = (couplings if sign > 0 else couplings.conj())[nodes][:, nodes]
        if self._shift.any():
            order, parent = csgraph.breadth_first_order(abs(couplings), 0)
            child, above = order[1:], parent[order[1:]]
            rise = np.angle(couplings[child, above] * moved[child, above].conj())
            for node, previous, step in zip(child, above, rise, strict=True):
                gauge[node] = gauge[previous] + step
            turn = sparse.diags_array(np.exp(1j * gauge))
            moved = turn @ moved @ turn.conj()
        fits = abs(moved - couplings).max() < EQUAL_SHIFTS
        return Symmetry(nodes, sign, gauge) if fits else None


def _classes(values: Floats, size: float = 0.0) -> Ints:
    """Number the values, alike where they differ by rounding, of themselves or of `size`."""
    distinct, position = np.unique(values, return_inverse=True)
    apart = np.diff(distinct) > EQUAL_VALUES * np.maximum(np.abs(distinct[1:]), size)
    return np.asarray(np.r_[0, np.cumsum(apart)][position])


def _combined(colourings: list[Ints]) -> Ints:
    """Return the colours that are alike where all of these are."""
    colour = colourings[0]
    for other in colourings[1:]:
        colour = np.unique(colour * (other.max() + 1) + other, return_inverse=True)[1]
    return colour
