"""The angle sum of a ring with equal weights, as a function of two angles.

Angles are measured from a side of the domain, ``γ = π/2 − side·Δ`` with side = ±1, so that
states near that side keep their digits. With a and b the γ of the edges that carry the
largest and the smallest flow, and t an edge's flow scaled to [0, 1],

    sin²(γ/2) = t sin²(a/2) + (1 − t) sin²(b/2)

for every other edge, and likewise with cosines. A state with winding number q has

    Σγ = 2π(n/4 − side·(q − flux)).

The domain's boundary is where a or b is 0 or π. Its corner, at (0, π), has the least K.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from contkur.arrays import EPS, Bools, Floats, Ints
from contkur.network.loop import Loop
from contkur.uniform_ring.quadrature import compress

# Rows are summed in batches of about this many terms, which stay in the processor's cache.
TERMS_AT_ONCE = 16_000
# The corner of the domain, as a row (a, b), and the load ν there.
CORNER, CORNER_LOAD = np.array([[0.0, np.pi]]), 2.0
# The rounding error that each edge adds to Σγ.
ROUNDING_PER_EDGE = 16 * EPS
# Takes rows (a, b) to rows ((b + a)/2, (b − a)/2).
_TO_MEAN_AND_HALF_GAP = np.array([[0.5, -0.5], [0.5, 0.5]])


class Sums(NamedTuple):
    """Σγ over all edges, and sums over the inner edges: those that carry neither extreme flow."""

    angle: Floats
    inverse: Floats
    """Σ t/c and Σ (1 − t)/c as two columns, with c = cos Δ = sin γ."""
    rate: Floats
    """The derivatives of Σ 1/c by cos a and by cos b; it has no rows unless asked for."""


class Rule(NamedTuple):
    """The terms that stand in for the inner edges, with constant factors put into the weights."""

    nodes: Floats
    """The rows t and 1 − t."""
    angle_weights: Floats
    """Takes γ/2 at the nodes to Σγ."""
    inverse_weights: Floats
    """Takes 2/c at the nodes to Σ t/c and Σ (1 − t)/c."""


class RingSums:
    """The flows of a ring, in the form that the sums need."""

    def __init__(self, loop: Loop) -> None:
        self.loop, self.n = loop, len(loop.flow)
        flow, least, most = loop.flow, loop.flow.min(), loop.flow.max()
        self.spread = float((most - least) / loop.weight[0])
        """The unit of K: the load ν = spread/K = sin Δ_a − sin Δ_b runs from 0 to 2."""
        self.extremes = np.flatnonzero(flow == most), np.flatnonzero(flow == least)
        """The edges that have the angle a, and those that have b, as positions along the loop."""
        self.tied = np.array([len(edges) for edges in self.extremes], dtype=float)
        """How many edges have the angle a, and how many b."""
        self.first_edges = np.array([at[np.argmin(loop.edge[at])] for at in self.extremes])
        """Of each of the two groups, the edge that comes first in the network."""
        self.share = np.array([flow - least, most - flow]) / (most - least or 1.0)
        """The rows t and 1 − t, with a column for each edge."""

    @cached_property
    def rule(self) -> Rule:
        """The quadrature rule, which is made only if a sum is asked for."""
        nodes, weights = compress(*self.share[:, self.share.all(axis=0)])
        return Rule(nodes, 2 * weights, np.ascontiguousarray((nodes * weights / 2).T))

    def target(self, q: Ints, side: Ints | int) -> Floats:
        """Return the value of Σγ on each branch."""
        return np.asarray(2 * np.pi * ((self.n / 4 - side * q) + side * self.loop.flux))

    def sides(self, q: Ints) -> tuple[Ints, Bools]:
        """Return the boundary that each branch meets (+1 is upper), and whether it meets both."""
        excess = self(CORNER).angle[0] - self.target(q, 1)
        both = np.abs(excess) <= ROUNDING_PER_EDGE * self.n
        return np.where((excess > 0) | both, 1, -1), both

    def __call__(self, extreme: Floats, *, rates: bool = False) -> Sums:
        """Evaluate the sums at rows (a, b).

        With S = sin²(γ/2) and C = cos²(γ/2), γ = 2 arctan √(S/C), c = 2√(SC) and cos γ = C − S.
        As cos γ = t cos a + (1 − t) cos b, the derivative of 1/c by cos a is t cos γ/c³.
        """
        nodes, angle_weights, inverse_weights = self.rule
        if len(extreme) > (most := TERMS_AT_ONCE // (len(angle_weights) + 1) + 1):
            starts = range(0, len(extreme), most)
            batches = [self(extreme[first : first + most], rates=rates) for first in starts]
            return Sums(*map(np.concatenate, zip(*batches, strict=True)))
        half = 0.5 * extreme
        S, C = np.square(np.sin(half)).dot(nodes), np.square(np.cos(half)).dot(nodes)
        tan_half = np.sqrt(S / C)
        two_over_c = np.reciprocal(C * tan_half)
        angle = np.arctan(tan_half).dot(angle_weights) + extreme.dot(self.tied)
        rate = extreme[:0]
        if rates:
            rate = ((C - S) * two_over_c * np.square(two_over_c)).dot(inverse_weights) / 4
        return Sums(angle, two_over_c.dot(inverse_weights), rate)

    def edge_angles(self, extreme_angle: Floats) -> Floats:
        """Return Δ for every edge along the loop, from rows of Δ at the two extremes."""
        half = np.pi / 4 - extreme_angle / 2
        sin_half = np.sqrt(np.sin(half) ** 2 @ self.share)
        cos_half = np.sqrt(np.cos(half) ** 2 @ self.share)
        angle = np.pi / 2 - 2 * np.arctan2(sin_half, cos_half)
        for column, edges in enumerate(self.extremes):
            angle[:, edges] = extreme_angle[:, column, None]
        return np.asarray(angle)

    def loop_flow(self, extreme_angle: Floats) -> Floats:
        """Return ε = w sin Δ of the loop's last edge, from rows of Δ at the two extremes."""
        share = self.share[:, -1] if self.spread else np.array([1.0, 0.0])
        return np.asarray(self.loop.weight[0] * np.sin(extreme_angle).dot(share))


def load(extreme: Floats) -> Floats:
    """Return side·ν = cos a − cos b for rows (a, b), as a product, which does not cancel."""
    sines = np.sin(extreme.dot(_TO_MEAN_AND_HALF_GAP))
    return np.asarray(2.0 * sines[:, 0] * sines[:, 1])


def loaded_column(side: Ints) -> Ints:
    """Return which of a (0) and b (1) reaches the boundary first, on branches of these sides."""
    return (1 - side) // 2
