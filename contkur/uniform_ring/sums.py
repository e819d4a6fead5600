"""The angle sum of a ring with equal weights, as a function of two angles.

Angles are measured from a side of the domain, ``γ = π/2 − side·Δ`` with side = ±1, so that
states near that side keep their digits. With a and b the γ of the edges that carry the
largest and the smallest flow, and t an edge's flow scaled to [0, 1],

    sin²(γ/2) = t sin²(a/2) + (1 − t) sin²(b/2)

for every other edge, and a state with winding number q has Σγ = 2π(n/4 − side·(q − flux)).
"""

from typing import NamedTuple

import numpy as np

from contkur.arrays import EPS, Bools, Floats, Ints
from contkur.network.loop import Loop
from contkur.uniform_ring.quadrature import compress

# Rows are summed in blocks of about this many terms, which stay in the processor's cache.
BLOCK = 16_384


class Sums(NamedTuple):
    """Σγ over all edges, and sums over the edges that carry neither extreme flow."""

    angle: Floats
    inverse: Floats
    """Σ t/c and Σ (1 − t)/c as two columns, with c = cos Δ = sin γ."""
    rate: Floats
    """If asked for: the derivatives of Σ 1/c by cos a and by cos b."""


class RingSums:
    """The flows of a ring, in the form that the sums need."""

    def __init__(self, loop: Loop) -> None:
        self.loop, self.n = loop, len(loop.flow)
        flow = loop.flow
        self.spread = float(np.ptp(flow) / loop.weight[0])
        """The unit of K: ν = spread/K = sin Δ_a − sin Δ_b runs from 0 to 2."""
        self.extremes = np.flatnonzero(flow == flow.max()), np.flatnonzero(flow == flow.min())
        self.tied = np.array([len(edges) for edges in self.extremes], dtype=float)
        self.share = np.stack([flow - flow.min(), flow.max() - flow]) / (np.ptp(flow) or 1.0)
        self._nodes, self._weight = compress(*self.share[:, self.share.all(axis=0)])
        self._moments = np.ascontiguousarray((self._nodes * self._weight).T)

    def windings(self) -> Ints:
        """Return the winding numbers with |q − flux| < n/4, strictly and beyond rounding."""
        flux = self.loop.flux
        rounding = 8 * EPS * (np.abs(self.loop.shift).sum() / (2 * np.pi) + 1)
        q = np.arange(int(flux - self.n / 4) - 1, int(flux + self.n / 4) + 2)
        return np.asarray(q[self.n / 4 - np.abs(q - flux) > rounding])

    def target(self, q: Ints, side: Ints) -> Floats:
        """Return the value of Σγ on each branch."""
        return np.asarray(2 * np.pi * ((self.n / 4 - side * q) + side * self.loop.flux))

    def sides(self, q: Ints) -> tuple[Ints, Bools]:
        """Return the boundary that each branch meets (+1 is upper), and whether it meets both."""
        corner = self(np.array([[0.0, np.pi]])).angle[0]
        excess = corner - self.target(q, np.ones_like(q))
        both = np.abs(excess) <= 16 * EPS * self.n
        return np.where((excess > 0) | both, 1, -1), both

    def __call__(self, extreme: Floats, *, rates: bool = False) -> Sums:
        """Evaluate the sums at rows (a, b)."""
        count = len(extreme)
        sine, cosine = np.sin(extreme / 2) ** 2, np.cos(extreme / 2) ** 2
        angle, inverse = np.empty(count), np.empty((count, 2))
        rate = np.empty((count if rates else 0, 2))
        block = BLOCK // max(len(self._weight), 1) + 1
        for first in range(0, count, block):
            rows = slice(first, first + block)
            tan_half, cos_squared = sine[rows] @ self._nodes, cosine[rows] @ self._nodes
            if rates:
                cos_gamma = cos_squared - tan_half
            np.sqrt(np.divide(tan_half, cos_squared, out=tan_half), out=tan_half)
            cos_squared *= tan_half
            stiff = np.divide(0.5, cos_squared, out=cos_squared)
            angle[rows] = np.arctan(tan_half, out=tan_half) @ self._weight
            inverse[rows] = stiff @ self._moments
            if rates:
                rate[rows] = (cos_gamma * stiff * stiff * stiff) @ self._moments
        return Sums(2 * angle + extreme @ self.tied, inverse, rate)

    def edge_angles(self, extreme_angle: Floats) -> Floats:
        """Return Δ for every edge along the loop, from rows of Δ at the two extremes."""
        half = np.pi / 4 - extreme_angle / 2
        sin_half = np.sqrt(np.sin(half) ** 2 @ self.share)
        cos_half = np.sqrt(np.cos(half) ** 2 @ self.share)
        angle = np.pi / 2 - 2 * np.arctan2(sin_half, cos_half)
        for column, edges in enumerate(self.extremes):
            angle[:, edges] = extreme_angle[:, column, None]
        return np.asarray(angle)


def load(extreme: Floats, side: Ints) -> Floats:
    """Return ν = sin Δ_a − sin Δ_b for rows (a, b), without cancellation."""
    a, b = extreme[:, 0], extreme[:, 1]
    return np.asarray(2 * side * np.sin((b + a) / 2) * np.sin((b - a) / 2))
